package sim_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

func yield(co *async.Co, times int) {
	for range times {
		async.Await(co, future.Yield())
	}
}

// lateWrite has a planted bug. A writer checks that a file is open, and writes in its next
// poll. It goes wrong only if all eight polls of a shutdown fall between the two.
func lateWrite(ex *sim.Executor) (err error) {
	closing, closed := false, false
	async.Go(ex, func(co *async.Co) {
		yield(co, 3)
		if closing {
			return
		}
		yield(co, 1)
		if closed {
			err = errors.New("a write to a closed file")
		}
	})
	async.Go(ex, func(co *async.Co) {
		closing = true
		yield(co, 7)
		closed = true
	})
	_, runErr := task.Run(context.Background(), ex, task.Drain())
	return errors.Join(err, runErr)
}

func TestLongPrioritiesFindADeepBugInFarFewerSeeds(t *testing.T) {
	const seeds = 2000
	count := func(depth int) (needed, failing int) {
		tried := 0
		exectest.Is(t, sim.Search(sim.Config{Seeds: seeds, Depth: depth}, func(ex *sim.Executor) error {
			tried++
			if lateWrite(ex) != nil {
				needed, failing = cmp.Or(needed, tried), failing+1
			}
			return nil
		}), nil)
		t.Logf("depth %d: found after %d seeds, and by %d of %d", depth, needed, failing, seeds)
		return needed, failing
	}
	for depth, want := range map[int][2]int{0: {298, 1}, 2: {21, 72}} { // docs/testing.md quotes the seeds that fail
		needed, failing := count(depth)
		exectest.Equal(t, [2]int{needed, failing}, want)
	}

	// Without a change point, the writer is never overtaken.
	exectest.Is(t, sim.Search(sim.Config{Seeds: 300, Depth: 1}, lateWrite), nil)
}

func TestASeedWithPrioritiesRepeats(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "")
	c := sim.Config{Seeds: 1000, Depth: 3, Deterministic: true}
	var search, parallel, replay recorder
	sim.Test(&search, c, lateWrite)
	exectest.Contains(t, search.String(), "closed file")
	seed := mustFail(t, c, lateWrite).Seed
	c.Parallel = 4
	sim.Test(&parallel, c, lateWrite)
	exectest.Equal(t, parallel.String(), search.String())
	t.Setenv("FUTURES_SIM_SEED", fmt.Sprint(seed))
	sim.Test(&replay, c, lateWrite)
	exectest.Equal(t, replay.String(), search.String())
}

func TestPrioritiesStarveNoTask(t *testing.T) {
	var respawn func(ex *sim.Executor)
	respawn = func(ex *sim.Executor) { task.Spawn(ex, future.Lazy(func() unit { respawn(ex); return unit{} })) }
	for name, c := range map[string]struct {
		polls int // of the task that must not starve
		busy  func(*sim.Executor)
	}{
		"spinners": {500, func(ex *sim.Executor) {
			for range 3 {
				async.Go(ex, func(co *async.Co) { yield(co, 1<<30) })
			}
		}},
		"a chain of new tasks": {4, respawn},
	} {
		t.Run(name, func(t *testing.T) {
			exectest.Is(t, sim.Search(sim.Config{Seeds: 6, Depth: 3}, func(ex *sim.Executor) error {
				ex.StepLimit = 50_000
				c.busy(ex)
				return async.Exec(t.Context(), ex, func(co *async.Co) { yield(co, c.polls) })
			}), nil)
		})
	}
}
