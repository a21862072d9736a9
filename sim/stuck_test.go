package sim_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

// deadlockBesideAHeartbeat returns the handles of two tasks that will wait for each other.
func deadlockBesideAHeartbeat(ex *sim.Executor) []*task.JoinHandle[unit] {
	var a, b lock.Mutex
	both := func(name string, first, second *lock.Mutex) *task.JoinHandle[unit] {
		return task.Spawn(ex, task.Named(name, async.Proc(func(co *async.Co) {
			defer async.Await(co, first.Lock()).Unlock()
			async.Sleep(co, time.Second)
			async.Await(co, second.Lock()).Unlock()
		})))
	}
	handles := []*task.JoinHandle[unit]{both("ab", &a, &b), both("ba", &b, &a)}
	async.Go(ex, func(co *async.Co) {
		for {
			async.Sleep(co, time.Second)
		}
	})
	return handles
}

const cycle = `cycle: #1 "ab" waits for #2 "ba", which waits for #1 "ab"`

func TestLongAHeartbeatDoesNotHideADeadlock(t *testing.T) {
	ex := sim.New(0)
	_, err := task.Run(t.Context(), ex, task.JoinAll(deadlockBesideAHeartbeat(ex)...))
	exectest.Is(t, err, sim.ErrDeadlock)
	exectest.Equal(t, errors.Is(err, sim.ErrStepLimit), false)
	exectest.Contains(t, err.Error(), cycle, `held by (#2 "ba") at `)
}

func TestTheStepLimitNamesACycle(t *testing.T) {
	ex := sim.New(0)
	ex.StepLimit = 100
	_, err := task.Run(t.Context(), ex, task.JoinAll(deadlockBesideAHeartbeat(ex)...))
	exectest.Is(t, err, sim.ErrDeadlock)
	exectest.Is(t, err, sim.ErrStepLimit)
	exectest.Contains(t, err.Error(), cycle)
}

func TestACycleThatATimeoutWillCancelEndsNoRun(t *testing.T) {
	ex := sim.New(0)
	r := exectest.Run(t, ex, delay.Timeout(time.Hour, task.JoinAll(deadlockBesideAHeartbeat(ex)...)))
	exectest.Is(t, r.Err, context.DeadlineExceeded)
}

func TestLongAGuardThatIsHandedOverEndsNoRun(t *testing.T) {
	var mu lock.Mutex
	exectest.Is(t, async.Exec(t.Context(), sim.New(0), func(co *async.Co) error {
		guard := async.Await(co, mu.Lock())
		async.GoLocal(co, func(co *async.Co) {
			defer guard.Unlock()
			for range 210_000 {
				async.Sleep(co, time.Second)
			}
		})
		r := async.Await(co, task.SpawnLocal(co.Context(), mu.Lock()))
		r.Drop()
		return r.Err
	}), nil)
}

func TestASearchCanFailOnALeak(t *testing.T) {
	var (
		guard  *lock.Guard
		locked string
	)
	leaky := func(ex *sim.Executor) error {
		return async.Exec(t.Context(), ex, func(co *async.Co) {
			guard, locked = async.Await(co, new(lock.Mutex).Lock()), exectest.Here(0)
		})
	}
	log := exectest.CaptureLog(t)
	exectest.Is(t, sim.Search(sim.Config{Seeds: 5}, leaky), nil)
	exectest.Equal(t, strings.Count(log.String(), locked), 1)

	err := sim.Search(sim.Config{Seeds: 5, Leaks: true}, leaky)
	exectest.Is(t, err, sim.ErrLeak)
	exectest.Contains(t, err.Error(), "seed 0", locked+": a lock.Guard was never unlocked")
	guard.Unlock()
}
