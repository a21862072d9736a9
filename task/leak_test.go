package task_test

import (
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/site"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

func leaksOf(t *testing.T, k exectest.Kind, body func(*async.Co)) (leaks []task.Leak) {
	t.Helper()
	ex := k.New(task.OnLeak(func(l task.Leak) { leaks = append(leaks, l) }))
	exectest.Run(t, ex, task.Named("root", async.Proc(body)))
	return leaks
}

func sleepLong(co *async.Co) { async.Sleep(co, time.Hour) }

func TestABodyThatIsNeitherFinishedNorDroppedIsALeak(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var (
			lent future.Future[future.Unit]
			made string
		)
		leaks := leaksOf(t, k, func(co *async.Co) {
			lent, made = async.Proc(sleepLong), exectest.Here(0)
			async.Await(co, delay.Timeout(time.Second, future.Lend(lent)))
		})
		future.Drop(lent)
		exectest.Equal(t, leaks, []task.Leak{{"an async body was neither finished nor dropped", made, "root"}})
	})
}

func TestABodyMadeBeforeTheRunIsKnownByItsFunction(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		made := exectest.Here(1)
		lent := async.Proc(func(co *async.Co) {
			async.Sleep(co, time.Hour)
		})
		defer future.Drop(lent)
		leaks := leaksOf(t, k, func(co *async.Co) { async.Await(co, delay.Timeout(time.Second, future.Lend(lent))) })
		if len(leaks) != 1 || leaks[0].Site != made {
			t.Errorf("the leaks are %v, want one at %s", leaks, made)
		}
	})
}

func TestAGuardOrPermitThatIsKeptIsALeak(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var (
			mu                 lock.Mutex
			guard              *lock.Guard
			permit             *lock.Permit
			locked, acquiredAt string
		)
		leaks := leaksOf(t, k, func(co *async.Co) {
			guard, locked = async.Await(co, mu.Lock()), exectest.Here(0)
			permit, acquiredAt = async.Await(co, lock.NewSemaphore(1).Acquire(1)).Value, exectest.Here(0)
		})
		guard.Unlock() // too late, but harmless
		permit.Release()
		exectest.Equal(t, leaks, []task.Leak{
			{"a lock.Guard was never unlocked", locked, "root"},
			{"a lock.Permit was never released", acquiredAt, "root"},
		})
	})
}

func TestWhatEndsOrIsTornDownIsNoLeak(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var mu lock.RWMutex
		leaks := leaksOf(t, k, func(co *async.Co) {
			async.Await(co, mu.Lock()).Unlock()
			async.Await(co, delay.Timeout(time.Second, async.Proc(sleepLong)))
			async.Await(co, future.Catch(async.Proc(func(*async.Co) { panic("boom") })))
			async.GoLocal(co, func(co *async.Co) {
				defer async.Await(co, mu.RLock()).Unlock()
				sleepLong(co)
			})
			async.Sleep(co, time.Second)
		})
		exectest.Equal(t, leaks, nil)
	})
}

func TestALeakIsLoggedOnceAndOnlyUnderDebug(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		log := exectest.CaptureLog(t)
		exectest.Run(t, k.New(), new(lock.Mutex).Lock()) //futurevet:ignore the leak under test
		exectest.Equal(t, log.String(), "")

		ex := k.New(task.Debug())
		_, line := exectest.Run(t, ex, future.Value(0)), exectest.Here(1)
		guard, err := task.Run(t.Context(), ex, new(lock.Mutex).Lock())
		exectest.Is(t, err, nil)
		defer guard.Unlock()
		exectest.Run(t, ex, future.Value(0))
		exectest.Contains(t, log.String(), "futures: leak", line)
		exectest.Equal(t, strings.Count(log.String(), "\n"), 1)
	})
}

func TestSitesAreRecordedOnlyDuringADebuggedRun(t *testing.T) {
	readers := func(*future.Context) int32 { return site.Readers.Load() }
	before := readers(nil)
	exectest.Equal(t, exectest.Run(t, executor.New(), exectest.Do(readers)), before)
	exectest.Equal(t, exectest.Run(t, executor.New(task.Debug()), exectest.Do(readers)), before+1)
	exectest.Equal(t, readers(nil), before)
}
