package reach_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/reach"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

var (
	retried = reach.New("store: a write is retried")
	gaveUp  = reach.New("store: a write is given up")
)

func write(co *async.Co) {
	for range 20 {
		if task.Rand(co.Context()).IntN(4) > 0 {
			return
		}
		retried.Mark(co.Context())
	}
	gaveUp.Mark(co.Context())
}

func scenario(ex *sim.Executor) error { return async.Exec(context.Background(), ex, write) }

func Example() {
	fmt.Println(sim.Search(sim.Config{Reach: "^store:"}, scenario))
	// Output:
	// sim: never reached in seeds 0 to 99:
	// 	store: a write is given up
}

func TestASearchNeedsOnlyThePointsThatItNames(t *testing.T) {
	for _, parallel := range []int{0, 3} {
		exectest.Is(t, sim.Search(sim.Config{Parallel: parallel}, scenario), nil)
		exectest.Is(t, sim.Search(sim.Config{Parallel: parallel, Reach: "retried"}, scenario), nil)
		// What an earlier search has reached does not count.
		idle := func(*sim.Executor) error { return nil }
		exectest.Is(t, sim.Search(sim.Config{Parallel: parallel, Reach: "retried"}, idle), sim.ErrUnreached)
	}
}

func TestAReplayNeedsNoPoint(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "3")
	sim.Test(t, sim.Config{Reach: "."}, scenario)
}

func TestMistakesAreReported(t *testing.T) {
	exectest.Contains(t, fmt.Sprint(sim.Search(sim.Config{Reach: "stroe"}, scenario)), `"stroe" matches no point`)
	exectest.Panics(t, "Config.Reach", func() { _ = sim.Search(sim.Config{Reach: "("}, scenario) })
	exectest.Panics(t, "empty name", func() { reach.New("") })
	exectest.Panics(t, "reach.New", func() { reach.Point{}.Mark(future.NewContext(waker.Noop())) })
}

func TestAMarkOutsideASimulationAllocatesNothing(t *testing.T) {
	ctx := future.NewContext(waker.Noop())
	exectest.Equal(t, testing.AllocsPerRun(10, func() { retried.Mark(ctx) }), 0)
}
