package bridge_test

import (
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

type probe = futuretest.Probe[int]

func TestGoGivesTheValuesOfRunsContext(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		type key struct{}
		ctx, err := task.TryRun(context.WithValue(t.Context(), key{}, "v"), k.New(),
			bridge.Go(func(ctx context.Context) (context.Context, error) { return ctx, io.EOF }))
		exectest.Is(t, err, io.EOF)
		exectest.Equal(t, ctx.Value(key{}), "v")
		exectest.Is(t, ctx.Err(), nil) // what fn returned may still need it
	})
}

func TestACallThatPanicsOrExitsFreesItsPlace(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		one := bridge.NewSlots(1)
		got := exectest.Run(t, k.New(), future.JoinAll(
			bridge.GoLimited(one, func(context.Context) (int, error) { panic("boom") }),
			bridge.GoLimited(one, func(context.Context) (int, error) { runtime.Goexit(); return 0, nil }),
			bridge.GoLimited(one, func(context.Context) (int, error) { return 3, nil })))
		e, _ := errors.AsType[*task.PanicError](got[0].Err)
		exectest.Contains(t, e.Error()+string(e.Stack), "boom", "TestACallThatPanicsOrExitsFreesItsPlace")
		exectest.Contains(t, got[1].Err.Error(), "Goexit")
		exectest.Equal(t, got[2], future.Ok(3))
	})
}

func TestADroppedCallKeepsItsPlaceUntilItReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		one, release := bridge.NewSlots(1), make(chan struct{})
		var started atomic.Int32
		call := func() *futuretest.Stepper[future.Result[int]] {
			s := futuretest.Step(t, bridge.GoLimited(one, func(ctx context.Context) (int, error) {
				started.Add(1)
				<-ctx.Done()
				<-release
				return 0, nil
			}))
			s.WantPending()
			return s
		}
		first, second, third := call(), call(), call()
		first.Drop()
		synctest.Wait()
		second.WantWoken(false)
		close(release)
		synctest.Wait()
		second.WantWoken(true)
		second.Drop() // granted a place, but never polled
		third.WantWoken(true)
		exectest.Equal(t, started.Load(), 1)
	})
}

func TestCloseDoesNotWaitForAStuckCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var reported atomic.Int32
		ex := executor.New(task.OnPanic(func(*task.PanicError) { reported.Add(1) }))
		late, release := new(probe), make(chan struct{})
		task.Spawn(ex, bridge.Go(func(context.Context) (int, error) { <-release; panic("late") }))
		go func() { synctest.Wait(); exectest.Is(t, ex.Close(), nil) }()
		_, err := task.Run(t.Context(), ex, bridge.Go(func(context.Context) (*probe, error) { <-release; return late, nil }))
		exectest.Is(t, err, task.ErrClosed)
		close(release)
		synctest.Wait()
		exectest.Equal(t, []int{late.Drops(), int(reported.Load())}, []int{1, 1})
	})
}

func TestAValueThatArrivesAsTheWaitIsDroppedIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ch := make(chan int)
		r := bridge.NewReceiver(ch)
		arriveAndDrop := func(v int) {
			s := futuretest.Step(t, r.Recv())
			s.WantPending()
			ch <- v
			s.Drop()
		}
		arriveAndDrop(1)
		exectest.Equal(t, futuretest.Step(t, r.Recv()).WantReady(), future.Some(1))
		arriveAndDrop(2)
		v, _ := r.Stop()
		exectest.Equal(t, v, 2)
		close(ch)
		exectest.Equal(t, futuretest.Step(t, r.Recv()).WantReady(), future.None[int]())
	})
}

func TestNothingIsLostOrSentTwiceUnderDrops(t *testing.T) {
	const n = 2000
	ch := make(chan int)
	var wg sync.WaitGroup
	impatiently := func(body func(*async.Co)) {
		wg.Go(func() {
			exectest.Run(t, executor.New(), async.Func(func(co *async.Co) int { body(co); return 0 }))
		})
	}
	pause := func() future.Future[future.Unit] {
		return future.Map(future.Yield(), func(u future.Unit) future.Unit { runtime.Gosched(); return u })
	}
	impatiently(func(co *async.Co) {
		for i := 0; i < n; {
			send := bridge.Send(ch, i)
			async.Await(co, future.Race(pause(), send))
			if send.Sent() {
				i++
			}
		}
	})
	impatiently(func(co *async.Co) {
		r := bridge.NewReceiver(ch)
		for want := 0; want < n; {
			if got, ok := async.Await(co, future.Select2(pause(), r.Recv())).Second.Get(); ok {
				exectest.Equal(t, got.Value, want)
				want++
			}
		}
	})
	wg.Wait()
}

func TestSendPanicsInThePollWhenTheChannelIsClosed(t *testing.T) {
	ch := make(chan int)
	close(ch)
	send := bridge.Send(ch, 1)
	exectest.Panics(t, "closed channel", func() { futuretest.Step(t, send).Poll() })
	exectest.Equal(t, send.Sent(), false)
}

func TestWithContext(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ctx, cancel := context.WithCancelCause(t.Context())
		exectest.Equal(t, exectest.Run(t, k.New(), bridge.WithContext(ctx, future.Value(1))), future.Ok(1))

		p := &probe{OnPoll: func(*future.Context) { cancel(io.EOF) }}
		exectest.Is(t, exectest.Run(t, k.New(), bridge.WithContext(ctx, p)).Err, io.EOF)
		late := new(probe)
		exectest.Is(t, exectest.Run(t, k.New(), bridge.WithContext(ctx, late)).Err, io.EOF)
		exectest.Equal(t, []int{p.Drops(), late.Polls(), late.Drops()}, []int{1, 0, 1})
	})
}

func TestBlockAndChan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		child := new(probe)
		v, err := bridge.Block(t.Context(), async.Func(func(co *async.Co) int {
			task.SpawnLocal(co.Context(), child)
			async.Sleep(co, time.Hour)
			return 1
		}))
		exectest.Equal(t, future.Result[int]{Value: v, Err: err}, future.Ok(1))
		exectest.Equal(t, child.Drops(), 1)

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		exectest.Is(t, (<-bridge.Chan(ctx, delay.For(time.Hour))).Err, context.DeadlineExceeded)
		exectest.Is(t, (<-bridge.Chan(t.Context(), future.Lazy(func() int { panic(io.EOF) }))).Err, io.EOF)
	})
}

func TestCallCancelsItsTaskWhenTheCallerGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex, stuck, count := executor.New(), new(probe), 0
		var wg sync.WaitGroup
		for range 10 {
			wg.Go(func() {
				_, err := bridge.Call(t.Context(), ex, future.Lazy(func() int { count++; return count }))
				exectest.Is(t, err, nil)
			})
		}
		wg.Go(func() {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := bridge.Call(ctx, ex, stuck)
			exectest.Is(t, err, context.DeadlineExceeded)
		})
		drops := exectest.Run(t, ex, future.Map(delay.For(time.Minute), func(future.Unit) int { return stuck.Drops() }))
		wg.Wait()
		exectest.Equal(t, []int{count, drops}, []int{10, 1})
	})
}

func TestDroppingAReceiverEndsItsWaitAndDiscardsWhatItKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // a goroutine left waiting fails the bubble
		ch, kept := make(chan *probe), new(probe)
		for _, arrives := range []bool{false, true} {
			r := bridge.NewReceiver(ch)
			exectest.Waiting(t, future.PollFunc(r.PollNext))
			if arrives {
				ch <- kept
			}
			r.Drop()
		}
		exectest.Equal(t, kept.Drops(), 1)
	})
}

func TestCallsThatWaitForALimiterLetVirtualTimePass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // in which a hang fails at once
		one, release := bridge.NewSlots(1), make(chan struct{})
		call := func(ctx context.Context) (int, error) { <-release; return 1, ctx.Err() }
		got, err := async.Run(t.Context(), sim.New(1), func(co *async.Co) ([]int, error) {
			a, b, c := bridge.GoLimited(one, call), bridge.GoLimited(one, call), bridge.GoLimited(one, call)
			async.Await(co, future.PollOnce(future.Race(future.Lend(a), future.Lend(b), future.Lend(c))))
			close(release)
			async.Sleep(co, time.Second) // b is given the place, and does not use it yet
			return async.TryAwait(co, future.All(a, b, c))
		})
		exectest.Is(t, err, nil)
		exectest.Equal(t, got, []int{1, 1, 1})
	})
}

func TestVirtualTimeDoesNotOvertakeACallBehindADroppedOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		one := bridge.NewSlots(1)
		slow := func(context.Context) (int, error) { time.Sleep(time.Minute); return 1, nil }
		got, err := async.Run(t.Context(), sim.New(1), func(co *async.Co) (int, error) {
			async.Await(co, future.PollOnce(bridge.GoLimited(one, slow)))
			return async.TryAwait(co, delay.TryTimeout(time.Second, bridge.GoLimited(one, slow)))
		})
		exectest.Equal(t, future.Result[int]{Value: got, Err: err}, future.Ok(1))
	})
}

func TestAWaitBehindACallFromOutsideASimulationIsNoDeadlock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		one := bridge.NewSlots(1)
		slow := func(context.Context) (int, error) { time.Sleep(time.Minute); return 1, nil }
		defer exectest.Waiting(t, bridge.GoLimited(one, slow)).Drop()
		exectest.Equal(t, exectest.Run(t, sim.New(1), bridge.GoLimited(one, slow)), future.Ok(1))
	})
}

func TestReceivesOnOneReceiverTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ch := make(chan int)
		r := bridge.NewReceiver(ch)
		first, second := exectest.Waiting(t, r.Recv()), exectest.Waiting(t, r.Recv())
		exectest.Waiting(t, r.Recv()).Drop()
		for n, s := range []*futuretest.Stepper[future.Option[int]]{first, second} {
			ch <- n
			synctest.Wait()
			s.WantWoken(true)
			exectest.Equal(t, s.WantReady(), future.Some(n))
			if s == first {
				second.WantWoken(true)
				second.WantPending()
			}
		}
	})
}

func TestCallsThatAreOverHideNoDeadlock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		one, stuck := bridge.NewSlots(1), make(chan struct{})
		defer close(stuck)
		slow := func(context.Context) (int, error) { time.Sleep(time.Minute); return 1, nil }
		_, err := async.Run(t.Context(), sim.New(1), func(co *async.Co) (int, error) {
			async.Await(co, future.PollOnce(bridge.Go(func(context.Context) (int, error) { <-stuck; return 0, nil })))
			async.Await(co, future.JoinAll(bridge.GoLimited(one, slow), bridge.GoLimited(one, slow)))
			async.Await(co, future.Race(bridge.GoLimited(one, slow), bridge.GoLimited(one, slow)))
			return async.Await(co, future.Never[int]()), nil
		})
		exectest.Is(t, err, sim.ErrDeadlock)
	})
}

func TestZeroSlotsPanicAtTheCall(t *testing.T) {
	exectest.Panics(t, "not from NewSlots", func() {
		bridge.GoLimited(new(bridge.Slots), func(ctx context.Context) (int, error) { return 0, ctx.Err() })
	})
}
