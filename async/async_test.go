package async_test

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
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

type probe = futuretest.Probe[int]

// bothWays runs test with coroutines and with goroutines.
func bothWays(t *testing.T, test func(*testing.T, ...async.Option)) {
	t.Run("coroutine", func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t) }) })
	t.Run("goroutine", func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, async.OwnGoroutine()) }) })
}

func TestBodiesNestRaceAndSpawn(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		after := func(d time.Duration, opts ...async.Option) future.Future[time.Duration] {
			return async.Func(func(co *async.Co) time.Duration { async.Sleep(co, d); return d }, opts...)
		}
		got, err := async.Run(t.Context(), k.New(), func(co *async.Co) (time.Duration, error) {
			h := async.SpawnLocal(co, func(co *async.Co) (time.Duration, error) {
				return async.Await(co, future.Race(after(time.Hour), after(time.Second, async.OwnGoroutine()))), io.EOF
			})
			return async.TryAwait(co, h)
		})
		exectest.Equal(t, got, time.Second)
		exectest.Is(t, err, io.EOF)
	})
}

func TestDropBeforeTheFirstPollRunsNothing(t *testing.T) {
	bothWays(t, func(t *testing.T, opts ...async.Option) {
		future.Drop(async.Func(func(*async.Co) int { t.Error("the body ran"); return 0 }, opts...))
	})
}

func TestDropDropsTheAwaitedFutureAndThenUnwinds(t *testing.T) {
	bothWays(t, func(t *testing.T, opts ...async.Option) {
		var order []string
		note := func(s string) func() { return func() { order = append(order, s) } }
		s := futuretest.Step(t, async.Func(func(co *async.Co) int {
			defer note("outer")()
			return async.Await(co, async.Func(func(co *async.Co) int {
				defer note("inner")()
				async.Await(co, &probe{OnDrop: note("leaf")})
				note("went on")()
				return 0
			}))
		}, opts...))
		s.WantPending()
		s.Drop()
		exectest.Equal(t, order, []string{"leaf", "inner", "outer"})
	})
}

func TestRecoverCannotUndoADrop(t *testing.T) {
	bothWays(t, func(t *testing.T, opts ...async.Option) {
		later, out := new(probe), new(probe)
		s := futuretest.Step(t, async.Func(func(co *async.Co) *probe {
			for _, f := range []future.Future[int]{future.Never[int](), later} {
				exectest.Panics(t, "the body was dropped", func() { async.Await(co, f) })
			}
			return out
		}, opts...))
		s.WantPending()
		s.Drop()
		exectest.Equal(t, []int{later.Polls(), later.Drops(), out.Drops()}, []int{0, 1, 1})
	})
}

func TestPanicsWhileUnwindingAreAllRaised(t *testing.T) {
	bothWays(t, func(t *testing.T, opts ...async.Option) {
		log := exectest.CaptureLog(t)
		f := async.Func(func(co *async.Co) int {
			defer panic("in defer")
			return async.Await(co, &probe{OnDrop: func() { panic("in Drop") }})
		}, opts...)
		futuretest.Step(t, future.Lend(f)).WantPending()
		future.Drop(f)
		exectest.Contains(t, log.String(), "in defer", "in Drop")
	})
}

func explode(*future.Context) { panic(io.EOF) }

func TestAPanicKeepsItsValueAndStackThroughNestedBodies(t *testing.T) {
	bothWays(t, func(t *testing.T, opts ...async.Option) {
		leaf := &probe{OnPoll: explode}
		var f future.Future[int] = leaf
		for range 3 {
			inner := f
			f = async.Func(func(co *async.Co) int { return async.Await(co, inner) }, opts...)
		}
		ex := executor.New(task.OnPanic(func(*task.PanicError) {}))
		e, _ := errors.AsType[*task.PanicError](exectest.Run(t, ex, task.Spawn(ex, f)).Err)
		exectest.Equal[any](t, e.Value, io.EOF)
		exectest.Contains(t, string(e.Stack), "async_test.explode")
		exectest.Equal(t, leaf.Drops(), 1)
	})
}

func TestARecoveredPanicLendsItsStackToNoOther(t *testing.T) {
	f := async.Func(func(co *async.Co) int {
		func() {
			defer func() { exectest.Equal[any](t, recover(), io.EOF) }()
			async.Await(co, async.Func(func(*async.Co) int { explode(nil); return 0 }))
		}()
		panic("second")
	})
	e, _ := errors.AsType[*task.PanicError](futuretest.Step(t, future.Catch(f)).WantReady().Err)
	exectest.Equal(t, e.Error(), "panic: second")
}

func TestAMisusedCoPanics(t *testing.T) {
	bothWays(t, func(t *testing.T, opts ...async.Option) {
		var escaped *async.Co
		f := async.Func(func(outer *async.Co) int {
			escaped = outer
			nested := func() future.Future[int] {
				return async.Func(func(*async.Co) int { return async.Await(outer, future.Value(1)) }) //futurevet:ignore the misuse under test
			}
			exectest.Panics(t, "outside the body", func() { async.Await(outer, nested()) })
			exectest.Panics(t, "outside the body", func() { nested().Poll(outer.Context()) })
			async.Await(outer, future.Yield())
			return 1
		}, opts...)
		s := futuretest.Step(t, future.Lend(f))
		s.WantPending()
		exectest.Panics(t, "outside the body", func() { escaped.Context() })
		s.WantReady()
		exectest.Panics(t, "after its body ended", func() { async.Sleep(escaped, 1) })
		exectest.Panics(t, "polled after it was ready", func() { futuretest.Step(t, f).Poll() })
	})
}

func TestABodyThatCancelsItsOwnTaskUnwindsAtTheNextAwait(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, next := k.New(), new(probe)
		next.Complete(1)
		var h *task.JoinHandle[int]
		h = async.Spawn(ex, func(co *async.Co) (int, error) {
			h.Cancel()
			async.Await(co, next)
			t.Error("the body went on")
			return 0, nil
		})
		exectest.Is(t, exectest.Run(t, ex, h).Err, task.ErrCanceled)
		exectest.Equal(t, []int{next.Polls(), next.Drops()}, []int{0, 1})
	})
}

func TestADeferredCallCanSpawnCleanUp(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		cleaned := false
		exectest.Run(t, k.New(), async.Func(func(co *async.Co) future.Unit {
			async.Await(co, delay.Timeout(time.Second, async.Func(func(co *async.Co) int {
				defer async.SpawnLocal(co, func(co *async.Co) (int, error) {
					async.Sleep(co, time.Second)
					cleaned = true
					return 0, nil
				})
				return async.Await(co, future.Never[int]())
			})))
			return async.Await(co, task.Drain())
		}))
		exectest.Equal(t, cleaned, true)
	})
}

func TestShutdownUnwindsBodiesOneAtATime(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, unwound := k.New(), 0 // the race detector guards the count
		for range 1000 {
			async.Spawn(ex, func(co *async.Co) (int, error) {
				defer func() { runtime.Gosched(); unwound++ }()
				return async.Await(co, future.Never[int]()), nil
			})
		}
		exectest.Run(t, ex, delay.For(time.Second))
		exectest.Equal(t, unwound, 1000)
	})
}

func TestAwaitYieldsWhenTheTurnIsOver(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var other atomic.Bool
		exectest.Run(t, k.New(), async.Func(func(co *async.Co) int {
			task.SpawnLocal(co.Context(), future.Lazy(func() bool { return other.Swap(true) }))
			for !other.Load() {
				async.Await(co, future.Value(1))
			}
			return 0
		}))
	})
}

func TestCoroutinesAreReusedWithinARun(t *testing.T) {
	const bodies = 1000
	allocs := testing.AllocsPerRun(1, func() {
		exectest.Run(t, executor.New(), async.Func(func(co *async.Co) (sum int) {
			for range bodies {
				sum += async.Await(co, async.Func(func(*async.Co) int { return 1 }))
			}
			return sum
		}))
	})
	exectest.Equal(t, int(allocs)/bodies, 1)
}

func TestGoexitInABodySettlesItsHandle(t *testing.T) {
	bothWays(t, func(t *testing.T, opts ...async.Option) {
		ex, deferred := executor.New(), false
		h := task.Spawn(ex, async.Func(func(co *async.Co) int {
			defer func() { deferred = co.Context() != nil }()
			return async.Await(co, async.Func(func(*async.Co) int { runtime.Goexit(); return 0 }))
		}, opts...))
		go exectest.Run(t, ex, future.Never[int]())
		_, err := h.Wait(t.Context())
		exectest.Is(t, err, task.ErrCanceled)
		exectest.Equal(t, deferred, true)
	})
}

func nightlyReport(*async.Co) error { return nil }

func TestATaskGoesByTheNameOfItsFunction(t *testing.T) {
	ex := executor.New()
	task.Spawn(ex, async.Do(nightlyReport))
	exectest.Equal(t, ex.Tasks()[0].Name, "async_test.nightlyReport")
	exectest.Panics(t, "nil function", func() { async.Try[int](nil) })
}

func TestASpawnedBodyIsNotForOthersToPollOrDrop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := exectest.CaptureLog(t)
		got, err := async.Run(t.Context(), executor.New(), func(co *async.Co) (int, error) {
			f := async.Func(func(co *async.Co) int { async.Sleep(co, time.Hour); return 1 })
			h := task.SpawnLocal(co.Context(), f)
			async.Sleep(co, time.Second)
			future.Drop(f)
			exectest.Panics(t, "after it was spawned", func() { f.Poll(co.Context()) })
			return async.TryAwait(co, h)
		})
		exectest.Equal(t, future.Result[int]{Value: got, Err: err}, future.Ok(1))
		exectest.Contains(t, log.String(), "after it was spawned")
	})
}
