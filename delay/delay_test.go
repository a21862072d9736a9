package delay_test

import (
	"context"
	"math"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

type unit = future.Unit

// took runs f and returns how long it took on the executor's clock.
func took[T any](t *testing.T, ex task.Executor, f future.Future[T]) time.Duration {
	t.Helper()
	from, to := exectest.Run(t, ex, future.Join2(exectest.Do(delay.Now),
		future.Then(f, func(T) future.Future[time.Time] { return exectest.Do(delay.Now) }))).Get()
	return to.Sub(from)
}

func TestADelayCountsFromItsFirstPoll(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		for _, d := range []time.Duration{math.MinInt64, -1, 0, 1, 63, 64, time.Second + 1, 1000 * time.Hour} {
			f := delay.For(d)
			time.Sleep(time.Minute)
			exectest.Equal(t, took(t, k.New(), f), max(d, 0))
			exectest.Panics(t, "polled after it was ready", func() { f.Poll(future.NewContext(waker.Noop())) })
		}
	})
}

func TestUntil(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		inAnHour := future.Then(exectest.Do(delay.Now), func(now time.Time) future.Future[unit] {
			return delay.Until(now.Add(time.Hour))
		})
		exectest.Equal(t, took(t, k.New(), inAnHour), time.Hour)
		exectest.Equal(t, took(t, k.New(), delay.Until(time.Time{})), 0)
	})
}

func TestTheLongestDelayNeverFiresEarly(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		const century = 100 * 365 * 24 * time.Hour
		exectest.Equal(t, took(t, k.New(), future.Then(delay.For(time.Hour), func(unit) future.Future[unit] {
			return future.Race(delay.For(math.MaxInt64), delay.Until(time.Unix(1<<50, 0)), delay.For(century))
		})), time.Hour+century)
	})
}

func TestResetMovesTheDeadline(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		for _, to := range []time.Duration{time.Second, time.Hour} {
			d := delay.For(time.Minute)
			reset := future.Map(delay.For(time.Second), func(u unit) unit { d.Reset(to); return u })
			exectest.Equal(t, took(t, k.New(), future.JoinAll(d, reset)), time.Second+to)
			d.Reset(to) // after it was ready
			exectest.Equal(t, took(t, k.New(), d), to)
		}
	})
}

func TestADelayWorksWithNoExecutor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := delay.For(time.Hour)
		d.ResetUntil(time.Now().Add(time.Second))
		s := futuretest.Step(t, d)
		s.WantPending()
		time.Sleep(time.Second - 1)
		s.WantWoken(false)
		s.WantPending()
		time.Sleep(time.Nanosecond)
		synctest.Wait()
		s.WantWoken(true)
		s.WantReady()

		s = futuretest.Step(t, delay.For(time.Second))
		s.WantPending()
		s.Drop()
		time.Sleep(time.Hour)
		s.WantWoken(false)
	})
}

func TestADelayKeepsItsDeadlineFromExecutorToExecutor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, start := delay.For(time.Hour), time.Now()
		simple := exectest.Kinds()[1].New()
		for _, ex := range []task.Executor{executor.New(), simple, executor.New(), executor.New()} {
			exectest.Run(t, ex, delay.Timeout(time.Minute, future.Lend(d)))
		}
		exectest.Run(t, executor.New(), d)
		exectest.Equal(t, time.Since(start), time.Hour)
	})
}

func TestASharedDelayOutlivesTheRunThatStartedIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared, start := future.Share(delay.For(time.Hour)), time.Now()
		brief := delay.Timeout(time.Minute, shared.Clone())
		go exectest.Run(t, executor.New(), brief)
		synctest.Wait()
		exectest.Run(t, executor.New(), shared)
		exectest.Equal(t, time.Since(start), time.Hour)
	})
}

func TestTheLosersOfRacesFreeTheirTimersAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var losers []weak.Pointer[delay.Delay]
		races := future.Loop(0, func(n int) bool { return n < 1000 }, func(n int) future.Future[int] {
			slow := delay.For(time.Hour)
			losers = append(losers, weak.Make(slow))
			return future.Map(future.Race(slow, delay.For(1)), func(unit) int { return n + 1 })
		})
		exectest.Equal(t, exectest.Run(t, executor.New(), future.Map(races, func(int) (kept int) {
			runtime.GC()
			for _, l := range losers {
				if l.Value() != nil {
					kept++
				}
			}
			return kept
		})), 0)
	})
}

func TestTimeout(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		p := new(futuretest.Probe[int])
		exectest.Equal(t, took(t, k.New(), future.Map(delay.Timeout(time.Second, p), func(r future.Result[int]) bool {
			exectest.Is(t, r.Err, delay.ErrTimeout)
			exectest.Is(t, r.Err, context.DeadlineExceeded)
			exectest.Equal(t, p.Drops(), 1)
			return true
		})), time.Second)
		exectest.Equal(t, exectest.Run(t, k.New(), delay.Timeout(0, future.Value(1))), future.Ok(1))
		exectest.Is(t, exectest.Run(t, k.New(), delay.Timeout(-1, future.Yield())).Err, delay.ErrTimeout)

		// No timer is armed while the future yields, but one is when it waits.
		late := future.Then(future.Yield(), func(unit) future.Future[unit] { return future.Never[unit]() })
		exectest.Equal(t, took(t, k.New(), delay.Timeout(time.Second, late)), time.Second)
	})
}

func TestATimeoutThatHasOnlyYieldedKeepsItsDeadlineOnAnotherExecutor(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		f, start := delay.Timeout(time.Hour, future.Then(future.Yield(), func(unit) future.Future[unit] {
			return future.Never[unit]()
		})), time.Now()
		exectest.Run(t, executor.New(), exectest.Do(f.Poll))
		exectest.Run(t, executor.New(), delay.For(time.Minute))
		exectest.Is(t, exectest.Run(t, k.New(), f).Err, delay.ErrTimeout)
		exectest.Equal(t, time.Since(start), time.Hour)
	})
}

// An alternate is ready at every second poll, and wakes itself unseen between.
type alternate struct{ ready bool }

func (a *alternate) Poll(ctx *future.Context) future.Poll[unit] {
	a.ready = !a.ready
	if !a.ready {
		return future.Ready(unit{})
	}
	ctx.Waker().Wake()
	return future.Pending[unit]()
}

func TestATimeoutIsOneAllocation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const rounds = 1000
		allocs := testing.AllocsPerRun(1, func() {
			start := time.Now()
			exectest.Run(t, executor.New(), exectest.OnAStack(func(co *async.Co) future.Result[unit] {
				inner := new(alternate)
				for range rounds {
					async.Await(co, delay.Timeout(time.Second, inner))
				}
				dropped := delay.Timeout(time.Second, future.Yield())
				dropped.Poll(co.Context())
				future.Drop(dropped)
				return async.Await(co, delay.Timeout(time.Hour, future.Never[unit]()))
			}))
			exectest.Equal(t, time.Since(start), time.Hour)
		})
		exectest.Equal(t, int(allocs)/rounds, 1)
	})
}

func TestATimeoutThatEndsWellFreesItsTimer(t *testing.T) {
	ex := executor.New()
	h := task.Spawn(ex, delay.Timeout(time.Hour, new(alternate)))
	var idle time.Duration
	for h.State() == task.Live {
		idle, _ = ex.Step(time.Second)
	}
	exectest.Equal(t, idle, executor.Forever)
	exectest.Is(t, ex.Close(), nil)
}

func TestADroppedTimeoutDropsItsFutureAndLeavesNoTimer(t *testing.T) {
	yields := func(ctx *future.Context) { ctx.Wake(ctx.Waker()) }
	for name, c := range map[string]struct {
		polls  int
		onPoll func(*future.Context)
	}{"unpolled": {0, nil}, "yielding": {1, yields}, "waiting": {1, nil}} {
		t.Run(name, func(t *testing.T) {
			ex, inner := executor.New(), &futuretest.Probe[int]{OnPoll: c.onPoll}
			h := task.Spawn(ex, exectest.Do(func(ctx *future.Context) unit {
				f := delay.Timeout(time.Hour, inner)
				for range c.polls {
					f.Poll(ctx)
				}
				f.(future.Dropper).Drop()
				return unit{}
			}))
			idle, err := ex.Step(time.Second)
			exectest.Is(t, err, nil)
			exectest.Equal(t, h.State(), task.Completed)
			exectest.Equal(t, idle, executor.Forever)
			exectest.Equal(t, []int{inner.Polls(), inner.Drops()}, []int{c.polls, 1})
			exectest.Is(t, ex.Close(), nil)
		})
	}
}

// A hastyClock is an executor on which every wait is over at once.
type hastyClock struct {
	*task.Set
	mu  sync.Mutex
	now time.Time
}

func (c *hastyClock) Drive(ctx context.Context, root *task.Runnable) error {
	return c.Set.Drive(ctx, root, nil)
}

func (c *hastyClock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now
}

func (c *hastyClock) AfterFunc(d time.Duration, f func()) func() {
	c.mu.Lock()
	c.now = c.now.Add(d/2 + 1) // rings early, as when a wall clock is set back
	c.mu.Unlock()
	f()
	return func() {}
}

func TestAnExecutorMayOfferAClock(t *testing.T) {
	c := new(hastyClock)
	c.Set = task.NewSet(c, func(r *task.Runnable) {
		go func() {
			for r.Run() {
				continue
			}
		}()
	})
	exectest.Equal(t, took(t, c, delay.For(1000*time.Hour)).Truncate(time.Second), 1000*time.Hour)
}
