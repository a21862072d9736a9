package sim_test

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// withFaults plans n faults that do nothing, and lets judge see those that were allowed.
func withFaults(n int, judge func(happened []int) error) sim.Scenario {
	return func(ex *sim.Executor) error {
		faults := &virtual.WorldOf(ex).Faults
		for range n {
			faults.Allow(faults.Plan())
		}
		return judge(faults.Happened)
	}
}

func needs(faults ...int) func([]int) error {
	return func(happened []int) error {
		for _, fault := range faults {
			if !slices.Contains(happened, fault) {
				return nil
			}
		}
		return fmt.Errorf("broken by %v", happened)
	}
}

func mustFail(t *testing.T, c sim.Config, scenario sim.Scenario) *sim.Failure {
	t.Helper()
	f, ok := errors.AsType[*sim.Failure](sim.Search(c, scenario))
	if !ok {
		t.Fatal("the search found no failure")
	}
	return f
}

func TestShrinkKeepsOnlyTheFaultsThatAreNeeded(t *testing.T) {
	for _, needed := range [][]int{{}, {7}, {50, 59}, {1, 60}, {2, 3, 31, 58}} {
		f := mustFail(t, sim.Config{Shrink: true}, withFaults(60, needs(needed...)))
		exectest.Equal(t, f.Faults(), needed)
		exectest.Equal(t, f.Err.Error(), fmt.Sprint("broken by ", needed))
	}
	exectest.Equal(t, len(mustFail(t, sim.Config{}, withFaults(60, needs(7))).Faults()), 60)
	exectest.Equal(t, mustFail(t, sim.Config{Shrink: true}, withFaults(3, needs(1, 2, 3))).Faults(), []int{1, 2, 3})
}

func TestShrinkFindsAPairThatNoLargerSetLeadsTo(t *testing.T) {
	f := mustFail(t, sim.Config{Shrink: true}, withFaults(10, func(happened []int) error {
		if len(happened) == 10 || slices.Equal(happened, []int{2, 9}) {
			return errors.New("broken")
		}
		return nil
	}))
	exectest.Equal(t, f.Error(), "seed 0, shrunk to 2 faults: broken")
}

func TestShrinkDoesNotDriftToAnotherKindOfFailure(t *testing.T) {
	f := mustFail(t, sim.Config{Shrink: true}, withFaults(5, func(happened []int) error {
		switch {
		case len(happened) == 0:
			panic("another bug")
		case happened[0] == 2:
			return sim.ErrDeadlock
		}
		return needs(4)(happened)
	}))
	exectest.Equal(t, f.Error(), "seed 0, shrunk to 1 fault: broken by [4]")
}

// bothDown fails if the seed has its two hosts down at the same time.
func bothDown(ex *sim.Executor) error {
	c := cluster.New(ex, cluster.Config{Faults: cluster.Faults{For: time.Minute}})
	a, b := c.Start("a", nil), c.Start("b", nil)
	down := func(h *cluster.Host) bool {
		_, err := task.TryRun(context.Background(), ex, task.Spawn(h, delay.For(0)))
		return errors.Is(err, task.ErrClosed)
	}
	for range 60 {
		if _, err := task.Run(context.Background(), ex, delay.For(time.Second)); err != nil {
			return err
		}
		if ex.Now().Second() > 30 && down(a) && down(b) {
			return errors.New("both are down")
		}
	}
	return nil
}

func TestTheCommandReplaysAShrunkRun(t *testing.T) {
	for want, scenario := range map[string]sim.Scenario{
		`\d+/\d+`: bothDown, "0/none": withFaults(4, needs()), "0/2,4": withFaults(4, needs(2, 4)),
	} {
		t.Setenv("FUTURES_SIM_SEED", "")
		var search, replay recorder
		sim.Test(&search, sim.Config{Shrink: true}, scenario)
		which := regexp.MustCompile("FUTURES_SIM_SEED=(" + want + ") ").FindStringSubmatch(search.String())
		if which == nil {
			t.Fatalf("no command with %s in:\n%s", want, &search)
		}
		t.Setenv("FUTURES_SIM_SEED", which[1])
		runs := 0
		sim.Test(&replay, sim.Config{Shrink: true}, func(ex *sim.Executor) error { runs++; return scenario(ex) })
		exectest.Equal(t, replay.String(), search.String())
		exectest.Equal(t, runs, 1)
	}
}

func TestBadFaultsToReplayAreAnError(t *testing.T) {
	for text, want := range map[string]string{
		"0/": "want SEED", "0/x": "want SEED", "0/1,,2": "want SEED", "0/0": "want SEED", "/1": "want SEED",
		"0/1:2": "want SEED", "0/1,9": "no fault 9",
	} {
		t.Setenv("FUTURES_SIM_SEED", text)
		var r recorder
		sim.Test(&r, sim.Config{}, withFaults(4, needs(2)))
		exectest.Contains(t, r.String(), text, want)
	}
}

func TestWhatTErrorReportsIsNotShrunk(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "")
	var r recorder
	runs := 0
	sim.Test(&r, sim.Config{Shrink: true}, withFaults(4, func([]int) error { runs++; r.Errorf("wrong\n"); return nil }))
	exectest.Contains(t, r.String(), "FUTURES_SIM_SEED=0 ")
	exectest.Equal(t, runs, 1)
}
