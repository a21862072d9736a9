package stream_test

import (
	"errors"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

func TestOrderAndLimit(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		jobs := func() ints { return stream.Of(5, 1, 2, 3) }
		exectest.Equal(t, exectest.Run(t, k.New(), stream.Collect(stream.MapConcurrent(jobs(), 2, after))), []int{5, 1, 2, 3})
		exectest.Equal(t, exectest.Run(t, k.New(), stream.Collect(stream.MapUnordered(jobs(), 2, after))), []int{1, 2, 5, 3})
		// The output that waits behind the first job keeps the third from starting.
		exectest.Equal(t, times(t, k, stream.MapConcurrent(jobs(), 2, after), 0), []float64{5, 5, 7, 8})
	})
}

func TestWorkGoesOnWhileTheConsumerWaitsForTheSameSemaphore(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		sem, done := lock.NewSemaphore(1), 0
		use := func(int) future.Future[unit] {
			return async.Func(func(co *async.Co) unit {
				defer async.Await(co, sem.Acquire(1)).Value.Release()
				async.Sleep(co, time.Second)
				done++
				return unit{}
			})
		}
		exectest.Run(t, k.New(), stream.ForEach(stream.MapConcurrent(stream.Range(0, 10, 1), 4, use),
			func(unit) future.Future[unit] { return use(0) }))
		exectest.Equal(t, done, 20)
	})
}

func TestDroppingAConcurrentStreamDropsItsWorkAtOnce(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		stuck, out := new(futuretest.Probe[*probe]), new(probe)
		s := stream.MapConcurrent(stream.Of[future.Future[*probe]](stuck, future.Value(out)), 2,
			func(f future.Future[*probe]) future.Future[*probe] { return f })
		exectest.Equal(t, exectest.Run(t, k.New(), future.Map(delay.Timeout(time.Second, stream.Collect(s)),
			func(future.Result[[]*probe]) []int { return []int{stuck.Drops(), out.Drops()} })), []int{1, 1})
		exectest.Equal(t, stuck.Drops(), 1)
	})
}

func explode(*future.Context) { panic("boom") }

func TestAPanicInAJobReachesTheConsumerOrTheHook(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var reports []*task.PanicError
		ex := k.New(task.OnPanic(func(p *task.PanicError) { reports = append(reports, p) }))
		bad := []*probe{{OnPoll: explode}, {OnPoll: explode}}
		s := stream.MapConcurrent(stream.Of[future.Future[int]](after(1), bad[0], bad[1]), 3,
			func(f future.Future[int]) future.Future[int] { return f })
		e, _ := errors.AsType[*task.PanicError](exectest.Run(t, ex, future.Catch(stream.Collect(s))).Err)
		exectest.Contains(t, string(e.Stack), "stream_test.explode")
		exectest.Equal(t, []int{len(reports), bad[0].Drops(), bad[1].Drops()}, []int{1, 1, 1})
	})
}

func TestJobsOutlastTheTaskLimitAndTheRun(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		s := stream.MapUnordered(stream.Of(3, 2, 1), 3, after)
		exectest.Equal(t, exectest.Run(t, k.New(task.MaxTasks(1)), stream.Next(s)), future.Some(1))
		exectest.Equal(t, exectest.Run(t, k.New(), stream.Collect(s)), []int{2, 3})
	})
}

func TestAddingToAnUnorderedWakesItsConsumer(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		var set stream.Unordered[int]
		go func() {
			time.Sleep(time.Minute)
			set.Add(after(2))
			set.Add(after(1))
			set.Close()
		}()
		exectest.Equal(t, exectest.Run(t, k.New(), stream.Collect(&set)), []int{1, 2})
		late := new(probe)
		exectest.Panics(t, "closed", func() { set.Add(late) })

		var dropped stream.Unordered[int]
		dropped.Add(late)
		dropped.Drop()
		dropped.Add(late)
		exectest.Equal(t, late.Drops(), 3)
	})
}

func TestWorkInFlightGoesOnInASecondRun(t *testing.T) {
	ex, mu := sim.New(1), new(lock.Mutex)
	s := stream.MapConcurrent(stream.Of(1, 2), 2, func(n int) future.Future[int] {
		return future.Then(future.Then(after(n), func(int) future.Future[*lock.Guard] { return mu.Lock() }),
			func(g *lock.Guard) future.Future[int] { return future.Finally(after(5), g.Unlock) })
	})
	exectest.Is(t, exectest.Run(t, ex, delay.Timeout(3*time.Second, stream.Next(s))).Err, delay.ErrTimeout)
	// The consumer needs the lock that the second job is granted.
	guards := stream.Then(s, func(int) future.Future[*lock.Guard] { return mu.Lock() })
	exectest.Equal(t, exectest.Run(t, ex, stream.Fold(guards, 0, func(n int, g *lock.Guard) int {
		g.Unlock()
		return n + 1
	})), 2)
}

func TestAJobThatNoExecutorTakesIsNotForgotten(t *testing.T) {
	ex, job := executor.New(), new(probe)
	s := stream.MapUnordered(stream.Of(1), 1, func(int) future.Future[int] { return job })
	woken := false
	_, _ = task.Run(t.Context(), ex, exectest.Do(func(ctx *future.Context) bool {
		exectest.Is(t, ex.Close(), nil)
		s.PollNext(ctx)
		return s.PollNext(ctx.WithWaker(waker.Func(func() { woken = true }))).IsReady()
	}))
	exectest.Equal(t, woken, true)
	job.Complete(7)
	exectest.Equal(t, exectest.Run(t, executor.New(), stream.Collect(s)), []int{7})
}

func TestAGoexitInAJobsDropDoesNotHangTheConsumer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := goexec.New(task.OnPanic(func(*task.PanicError) {}))
		_, err := task.TryRun(t.Context(), ex, future.Catch(stream.Collect(stream.MapConcurrent(stream.Of(1), 1,
			func(int) future.Future[int] { return &probe{OnPoll: explode, OnDrop: runtime.Goexit} }))))
		exectest.Contains(t, err.Error(), "boom")
	})
}

func TestUnorderedYieldsWhileItStartsFutures(t *testing.T) {
	var u stream.Unordered[int]
	want := make([]int, 100)
	for i := range want {
		want[i] = i
		u.Add(future.Value(i))
	}
	u.Close()
	ex := executor.New()
	exectest.Run(t, ex, exectest.Do(func(ctx *future.Context) bool {
		for !ctx.ShouldYield() {
			runtime.Gosched()
		}
		return u.PollNext(ctx).IsReady()
	}))
	exectest.Equal(t, ex.Stats().Spawned, 2) // the root and one
	got := exectest.Run(t, ex, stream.Collect(&u))
	slices.Sort(got)
	exectest.Equal(t, got, want)
}

func TestTheJobsOfAnOwnGoroutineBodyAreDroppedOnceAcrossRuns(t *testing.T) {
	for _, lentAgain := range []bool{false, true} {
		ex, job := executor.New(), new(probe)
		s := stream.MapUnordered(stream.Of(1), 1, func(int) future.Future[int] { return job })
		pollThen := func(after func()) {
			exectest.Run(t, ex, async.Func(func(co *async.Co) unit {
				s.PollNext(co.Context())
				after()
				return unit{}
			}, async.OwnGoroutine()))
		}
		pollThen(func() {})
		if lentAgain {
			pollThen(func() {
				stream.Drop(s)
				exectest.Equal(t, job.Drops(), 0) // that is for its task to do
			})
		} else {
			stream.Drop(s)
		}
		exectest.Equal(t, job.Drops(), 1)
	}
}
