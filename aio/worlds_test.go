//go:build linux

package aio_test

import (
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// inBothWorlds runs one test on the real machine, and on a simulated host under several
// seeds, so that the two cannot drift apart. The simulation follows Linux.
func inBothWorlds(t *testing.T, test func(*testing.T, *async.Co)) {
	t.Helper()
	t.Run("real", func(t *testing.T) {
		exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) { test(t, co) }))
	})
	t.Run("simulated", func(t *testing.T) {
		sim.Test(t, sim.Config{Seeds: 5, Leaks: true}, func(ex *sim.Executor) error {
			host := cluster.New(ex, cluster.Config{}).Start("host", nil)
			_, err := task.TryRun(t.Context(), ex, async.Go(host, func(co *async.Co) { test(t, co) }))
			return err
		})
	})
}
