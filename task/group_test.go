package task_test

import (
	"errors"
	"io"
	"runtime"
	"sync/atomic"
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
	"github.com/futures/futures/task"
)

func after[T any](seconds int, v T, err error) future.Future[future.Result[T]] {
	return future.Then(delay.For(time.Duration(seconds)*time.Second), func(unit) future.Future[future.Result[T]] {
		return future.Value(future.Result[T]{Value: v, Err: err})
	})
}

func TestGroupGivesValuesAsTheyFinishOrInOrder(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		g := task.NewGroup[int](ex)
		for _, n := range []int{4, 1, 3, 2} {
			g.Go(after(n, n, nil))
		}
		exectest.Run(t, ex, async.Func(func(co *async.Co) unit {
			exectest.Equal(t, async.Await(co, g.Next()), future.Some(future.Ok(1)))
			exectest.Equal(t, async.Await(co, g), future.Ok([]int{4, 3, 2}))
			exectest.Equal(t, async.Await(co, g.Next()).OK, false)
			return unit{}
		}))
		exectest.Panics(t, "has finished", func() { g.Go(after(1, 1, nil)) })
		exectest.Panics(t, "polled after", func() { futuretest.Step(t, g).Poll() })
	})
}

func TestGroupKeepsItsLimitWithoutBeingPolled(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		g := task.NewGroup[int32](ex).SetLimit(2)
		var running, done atomic.Int32
		for range 6 {
			g.Go(async.Try(func(co *async.Co) (int32, error) {
				defer done.Add(1)
				defer running.Add(-1)
				n := running.Add(1)
				async.Sleep(co, time.Second)
				return max(n, running.Load()), nil
			}))
		}
		exectest.Run(t, ex, async.Func(func(co *async.Co) unit {
			async.Sleep(co, 3500*time.Millisecond)
			exectest.Equal(t, done.Load(), 6)
			for _, n := range async.Await(co, g).Value {
				exectest.Equal(t, n <= 2, true)
			}
			return unit{}
		}))
	})
}

func TestAChildCanAddToAGroupOfOne(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		g := task.NewGroup[int](ex).SetLimit(1)
		var add func(int)
		add = func(n int) {
			g.Go(future.Lazy(func() future.Result[int] {
				if n < 3 {
					add(n + 1)
				}
				return future.Ok(n)
			}))
		}
		add(1)
		exectest.Equal(t, exectest.Run(t, ex, g), future.Ok([]int{1, 2, 3}))
	})
}

func TestAFailedGroupIsReadyOnlyWhenAllHaveCleanedUp(t *testing.T) {
	type child = futuretest.Probe[future.Result[*probe]]
	for name, failing := range map[string]func() future.Future[future.Result[*probe]]{
		"error": func() future.Future[future.Result[*probe]] { return after[*probe](2, nil, io.EOF) },
		"panic": func() future.Future[future.Result[*probe]] {
			return future.Map(delay.For(2*time.Second), func(unit) future.Result[*probe] { panic(io.EOF) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			exectest.Each(t, func(t *testing.T, k exectest.Kind) {
				ex := k.New(task.OnPanic(func(*task.PanicError) {}))
				out, running, queued := new(probe), new(child), new(child)
				g := task.NewGroup[*probe](ex).SetLimit(2)
				for _, f := range []future.Future[future.Result[*probe]]{after(1, out, nil), failing(), running, queued} {
					g.Go(f)
				}
				exectest.Run(t, ex, future.Map(g, func(r future.Result[[]*probe]) unit {
					exectest.Is(t, r.Err, io.EOF)
					_, panicked := errors.AsType[*task.PanicError](r.Err)
					exectest.Equal(t, panicked, name == "panic")
					exectest.Equal(t, []int{out.Drops(), running.Drops(), queued.Drops(), queued.Polls()}, []int{1, 1, 1, 0})
					return unit{}
				}))
			})
		})
	}
}

func TestNextGivesTheErrorOnce(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		g := task.NewGroup[int](ex)
		g.Go(after(3, 3, nil))
		g.Go(after(2, 0, io.EOF))
		g.Go(after(1, 1, nil))
		got := exectest.Run(t, ex, async.Func(func(co *async.Co) (all []future.Result[int]) {
			for next := async.Await(co, g.Next()); next.OK; next = async.Await(co, g.Next()) {
				all = append(all, next.Value)
			}
			return all
		}))
		exectest.Equal(t, got, []future.Result[int]{{Value: 1}, {Err: io.EOF}})
	})
}

func TestDroppingAGroupCancelsEveryChild(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, out := k.New(), new(probe)
		children := make([]futuretest.Probe[future.Result[*probe]], 3)
		g := task.NewGroup[*probe](ex).SetLimit(1)
		g.Go(future.Value(future.Ok(out)))
		g.Go(&children[0])
		g.Go(&children[1])
		exectest.Run(t, ex, async.Func(func(co *async.Co) unit {
			async.Await(co, delay.Timeout(time.Second, g))
			g.Go(&children[2])
			return async.Await(co, task.Drain())
		}))
		exectest.Equal(t, []int{out.Drops(), children[0].Drops(), children[1].Drops(), children[2].Drops()}, []int{1, 1, 1, 1})
	})
}

func TestAGroupFailsWhenItsSpawnerRefuses(t *testing.T) {
	g := task.NewGroup[int](spawnerFunc(func(r *task.Runnable) { r.Reject(task.ErrClosed) }))
	g.Go(after(1, 1, nil))
	exectest.Is(t, futuretest.Step(t, g).WantReady().Err, task.ErrClosed)
	exectest.Panics(t, "SetLimit", func() { g.SetLimit(1) })
}

func TestEachNextOfOneGroupIsWoken(t *testing.T) {
	ex := executor.New()
	g := task.NewGroup[int](ex)
	g.Go(future.Value(future.Ok(1)))
	g.Go(future.Value(future.Ok(2)))
	first, second, dropped := exectest.Waiting(t, g.Next()), exectest.Waiting(t, g.Next()), exectest.Waiting(t, g.Next())
	dropped.Drop()
	exectest.Run(t, ex, task.Drain())
	first.WantWoken(true)
	second.WantWoken(true)
	dropped.WantWoken(false)
	exectest.Equal(t, []int{first.WantReady().Value.Value, second.WantReady().Value.Value}, []int{1, 2})
}

func TestAGroupOutlastsAGoexitInTheDropOfAValue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := goexec.New()
		g := task.NewGroup[*probe](ex)
		g.Go(future.Never[future.Result[*probe]]())
		g.Go(future.Value(future.Result[*probe]{Value: &probe{OnDrop: runtime.Goexit}, Err: io.EOF}))
		exectest.Is(t, exectest.Run(t, ex, g).Err, io.EOF)
	})
}

func TestACancelledGroupIsReadyOnceItsChildrenAreGone(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, value := k.New(), new(probe)
		var running, queued futuretest.Probe[future.Result[*probe]]
		g := task.NewGroup[*probe](ex).SetLimit(1)
		g.Go(future.Value(future.Ok(value)))
		g.Go(&running)
		g.Go(&queued)
		exectest.Run(t, ex, async.Func(func(co *async.Co) unit {
			async.Sleep(co, time.Second)
			g.Cancel()
			g.Cancel()
			exectest.Is(t, async.Await(co, g).Err, task.ErrCanceled)
			exectest.Equal(t, []int{value.Drops(), running.Drops(), queued.Drops(), queued.Polls()}, []int{1, 1, 1, 0})
			return unit{}
		}))
	})
}

func TestCancelLeavesAGroupsOutcomeAlone(t *testing.T) {
	ex := executor.New()
	failed, ready := task.NewGroup[int](ex), task.NewGroup[int](ex)
	failed.Go(future.Value(future.Err[int](io.EOF)))
	exectest.Is(t, exectest.Run(t, ex, future.Join2(ready, task.Drain())).First.Err, nil)
	failed.Cancel()
	ready.Cancel()
	exectest.Is(t, exectest.Run(t, ex, failed).Err, io.EOF)
	exectest.Equal(t, exectest.Run(t, ex, ready.Next()).OK, false)
}
