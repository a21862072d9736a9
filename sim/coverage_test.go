package sim_test

import (
	"fmt"
	"io"
	"math"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
)

func TestShardsTryTheirOwnSeedsAndSayWhich(t *testing.T) {
	logged := exectest.CaptureLog(t)
	var tried []int
	scenario := bySeed(func(seed int) error { tried = append(tried, seed); return nil })
	exectest.Is(t, sim.Search(sim.Config{FirstSeed: 7, Seeds: 2}, scenario), nil)
	exectest.Is(t, sim.Search(sim.Config{FirstSeed: 9, Seeds: 2}, scenario), nil)
	exectest.Equal(t, tried, []int{7, 8, 9, 10})
	exectest.Is(t, sim.Search(sim.Config{FirstSeed: math.MaxUint64}, scenario), nil)
	exectest.Contains(t, logged.String(), "seeds 7 to 8", "seeds 9 to 10", "seeds 18446744073709551615 to 18446744073709551615")
}

func TestABudgetEndsASearch(t *testing.T) {
	for c, want := range map[sim.Config]int32{
		{Budget: 150 * time.Second}:              150,
		{Budget: 150 * time.Second, Parallel: 2}: 300,
		{Budget: 150 * time.Second, Seeds: 5}:    5,
		{Budget: 1}:                              1,
	} {
		synctest.Test(t, func(t *testing.T) {
			logged := exectest.CaptureLog(t)
			var runs atomic.Int32
			exectest.Is(t, sim.Search(c, func(*sim.Executor) error { runs.Add(1); time.Sleep(time.Second); return nil }), nil)
			exectest.Equal(t, runs.Load(), want)
			exectest.Contains(t, logged.String(), fmt.Sprint("seeds 0 to ", want-1))
		})
	}
}

func TestASeedWithADepthIsTheSameInEveryShard(t *testing.T) {
	last := func(c sim.Config) (order []int) {
		c.Depth = 3
		exectest.Is(t, sim.Search(c, func(ex *sim.Executor) error {
			order = nil
			for i := range 3 {
				async.Go(ex, func(co *async.Co) {
					for range 20 {
						order = append(order, i)
						yield(co, 1)
					}
				})
			}
			return async.Exec(t.Context(), ex, func(co *async.Co) { async.Sleep(co, time.Second) })
		}), nil)
		return order
	}
	exectest.CaptureLog(t)
	for seed := range 5 {
		exectest.Equal(t, last(sim.Config{FirstSeed: uint64(seed), Seeds: 1}), last(sim.Config{Seeds: seed + 1}))
	}
}

// A logRecorder is a recorder that can log.
type logRecorder struct {
	recorder
	logged string
}

func (r *logRecorder) Logf(format string, args ...any) { r.logged += fmt.Sprintf(format, args...) }

func TestTheEnvironmentSetsTheFirstSeedAndTheBudget(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "")
	t.Setenv("FUTURES_SIM_FIRST_SEED", "40")
	t.Setenv("FUTURES_SIM_BUDGET", "10s")
	synctest.Test(t, func(t *testing.T) {
		var r logRecorder
		sim.Test(&r, sim.Config{Seeds: 2}, func(*sim.Executor) error { time.Sleep(time.Second); return nil })
		exectest.Contains(t, r.logged, "seeds 40 to 49")
		sim.Test(&r, sim.Config{}, func(*sim.Executor) error { return io.EOF })
		exectest.Contains(t, r.String(), "FUTURES_SIM_SEED=40 ")
	})
	for _, name := range []string{"FUTURES_SIM_BUDGET", "FUTURES_SIM_FIRST_SEED"} {
		var r recorder
		t.Setenv(name, "-1")
		sim.Test(&r, sim.Config{}, func(*sim.Executor) error { return nil })
		exectest.Contains(t, r.String(), name+"=-1: want")
	}
}
