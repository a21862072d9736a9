package bridge_test

import (
	"context"
	"errors"
	"io"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A timing is the future of how long a call had left, which is zero with no deadline.
type timing = future.Future[future.Result[time.Duration]]

func left(ctx context.Context) (time.Duration, error) {
	if at, ok := ctx.Deadline(); ok {
		return time.Until(at), nil
	}
	return 0, nil
}

func timeLeft() timing { return bridge.Do(left) }

func within(t *testing.T, d time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), d)
	t.Cleanup(cancel)
	return ctx
}

func inBody(f func(*async.Co) timing) timing {
	return async.Try(func(co *async.Co) (time.Duration, error) { return async.TryAwait(co, f(co)) })
}

func TestDoHasTheEarliestDeadlineThatStopsIt(t *testing.T) {
	const run, outer, inner = time.Hour, time.Minute, time.Second
	type result = future.Result[time.Duration]
	calls := func() stream.Stream[result] {
		return stream.Then(stream.Of(1), func(int) timing { return timeLeft() })
	}
	item := func(o future.Option[result]) result { return o.Value }
	choose := func(arm *future.Case[result]) timing {
		return future.Map(future.Choose(arm), func(future.Choice) result { return arm.Value })
	}
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		for name, c := range map[string]struct {
			f    timing
			want time.Duration
		}{
			"plain":           {timeLeft(), outer},
			"limited":         {bridge.DoLimited(bridge.NewSlots(1), left), outer},
			"earlier timeout": {delay.TryTimeout(inner, timeLeft()), inner},
			"later timeout":   {delay.TryTimeout(math.MaxInt64, timeLeft()), outer},
			"earlier context": {inBody(func(*async.Co) timing { return bridge.TryWithContext(within(t, inner), timeLeft()) }), inner},
			"later context":   {inBody(func(*async.Co) timing { return bridge.TryWithContext(within(t, run), timeLeft()) }), outer},
			"only values":     {future.WithValues(within(t, inner), timeLeft()), outer},
			"sibling":         {future.Race(delay.Timeout(inner, future.Never[time.Duration]()), timeLeft()), outer},
			"after a panic": {future.OrElse(future.Catch(future.Map(
				delay.Timeout(inner, future.Lazy(func() time.Duration { panic("boom") })),
				func(r result) time.Duration { return r.Value })), func(error) timing { return timeLeft() }), outer},
			"in a frame": {async.Try(func(co *async.Co) (d time.Duration, err error) {
				for _, limit := range []time.Duration{inner, 2 * inner} {
					d, err = async.TryAwait(co, delay.TryTimeout(limit, bridge.Do(left)))
				}
				return d, err
			}), 2 * inner},
			"arm": {choose(future.Arm(timeLeft())), outer},
			"loop": {async.Try(func(co *async.Co) (d time.Duration, err error) {
				for r := range stream.Iter(co, calls()) {
					d, err = r.Get()
				}
				return d, err
			}), outer},

			"spawned": {inBody(func(co *async.Co) timing { return task.TrySpawn(co.Spawner(), timeLeft()) }), run},
			"group": {inBody(func(co *async.Co) timing {
				g := task.NewGroup[time.Duration](co.Spawner())
				g.Go(timeLeft())
				return future.Map(g.Next(), item)
			}), run},
			"batch": {batch.New(func([]int) future.Future[future.Result[map[int]time.Duration]] {
				return future.MapOk(timeLeft(), func(d time.Duration) map[int]time.Duration { return map[int]time.Duration{1: d} })
			}, batch.MaxSize(1)).Load(1), run},

			"Go":                {bridge.Go(left), 0},
			"shared":            {future.Share(timeLeft()), 0},
			"lent":              {future.Lend(timeLeft()), 0},
			"timeout in a loan": {future.Lend(delay.TryTimeout(2*run, timeLeft())), 2 * run},
			"context in a loan": {inBody(func(*async.Co) timing {
				return bridge.TryWithContext(within(t, inner), future.Lend(bridge.TryWithContext(within(t, run), timeLeft())))
			}), run},
			"beside a loan": {future.Race(future.Lend(future.Never[result]()), timeLeft()), outer},
			"kept arm":      {choose(future.Arm(timeLeft()).Keep()), 0},
			"next item":     {future.Map(stream.Next(calls()), item), 0},
			"lent stream":   {future.Map(stream.Collect(stream.Lend(calls())), func(r []result) result { return r[0] }), 0},
		} {
			got, err := task.TryRun(within(t, run), k.New(), delay.TryTimeout(outer, c.f))
			if got != c.want || err != nil {
				t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
			}
		}
	})
}

// Under a deadline, each of these runs a future, and fails with the error beside it.
var deadlines = map[string]struct {
	run func(context.Context, task.Executor, timing) (time.Duration, error)
	err error
}{
	"Run": {task.TryRun[time.Duration], errCause},
	"Block": {func(ctx context.Context, _ task.Executor, f timing) (time.Duration, error) {
		return bridge.TryBlock(ctx, f)
	}, errCause},
	"Call": {func(ctx context.Context, ex task.Executor, f timing) (time.Duration, error) {
		stop, err := task.Start(ctx, ex)
		if err != nil {
			return 0, err
		}
		defer stop()
		return bridge.TryCall(ctx, ex, f)
	}, errCause},
	"WithContext": {func(ctx context.Context, ex task.Executor, f timing) (time.Duration, error) {
		return task.TryRun(context.WithoutCancel(ctx), ex, bridge.TryWithContext(ctx, f))
	}, errCause},
	"Timeout": {func(ctx context.Context, ex task.Executor, f timing) (time.Duration, error) {
		d, _ := left(ctx)
		return task.TryRun(context.WithoutCancel(ctx), ex, delay.TryTimeout(d, f))
	}, delay.ErrTimeout},
}

var errCause = errors.New("the caller's cause")

func TestAtTheDeadlineEachSideGetsItsOwnError(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		for name, c := range deadlines {
			for range 10 { // the two timers are due together, and either may be first
				ctx, cancel := context.WithTimeoutCause(t.Context(), time.Second, errCause)
				saw := make(chan error)
				_, err := c.run(ctx, k.New(), bridge.Do(func(ctx context.Context) (time.Duration, error) {
					<-ctx.Done()
					go func() { saw <- ctx.Err() }()
					return 0, io.ErrUnexpectedEOF
				}))
				if inside := <-saw; !errors.Is(err, c.err) || !errors.Is(inside, context.DeadlineExceeded) {
					t.Errorf("%s gave %v, and the call saw %v", name, err, inside)
				}
				cancel()
			}
		}
	})
}

func TestOnlyAFailureAfterTheDeadlineGivesWayToTheTimeout(t *testing.T) {
	for _, c := range []struct {
		takes     time.Duration
		err, want error
	}{{time.Second - 1, io.EOF, io.EOF}, {time.Second, io.EOF, delay.ErrTimeout}, {time.Second, nil, nil}} {
		synctest.Test(t, func(t *testing.T) {
			f := delay.TryTimeout(time.Second, bridge.Do(func(context.Context) (int, error) {
				time.Sleep(c.takes)
				return 0, c.err
			}))
			ctx := future.NewContext(waker.Noop())
			f.Poll(ctx)
			time.Sleep(time.Minute)
			r, ready := f.Poll(ctx).Get()
			exectest.Equal(t, ready, true)
			exectest.Is(t, r.Err, c.want)
		})
	}
}

func TestACallThatLeavesItsTimeoutGivesItsOwnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		call := bridge.Do(func(ctx context.Context) (int, error) { <-ctx.Done(); return 0, ctx.Err() })
		_, err := bridge.TryBlock(t.Context(), delay.TryTimeout(time.Second, future.PollFunc(call.Poll)))
		exectest.Is(t, err, delay.ErrTimeout)
		_, err = bridge.TryBlock(t.Context(), call)
		exectest.Equal(t, err, context.DeadlineExceeded)
	})
}

func TestDosContextIsCancelledByAReturnOrAnEarlyDrop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, _ := bridge.TryBlock(within(t, time.Hour), bridge.Do(func(ctx context.Context) (context.Context, error) { return ctx, nil }))
		exectest.Is(t, ctx.Err(), context.Canceled)

		saw := make(chan error)
		s := futuretest.Step(t, bridge.TryWithContext(within(t, time.Hour), bridge.Do(func(ctx context.Context) (int, error) {
			<-ctx.Done()
			saw <- ctx.Err()
			return 0, nil
		})))
		s.WantPending()
		s.Drop()
		exectest.Is(t, <-saw, context.Canceled)
	})
}

func TestTheWaitForASlotCountsAgainstTheDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		one := bridge.NewSlots(1)
		slow := bridge.GoLimited(one, func(context.Context) (int, error) { time.Sleep(time.Second); return 0, nil })
		got, _ := task.TryRun(within(t, time.Minute), executor.New(), future.All2(slow, bridge.DoLimited(one, left)))
		exectest.Equal(t, got.Second, 59*time.Second)
	})
}

func TestAVirtualTimeIsNoDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		got, _ := task.TryRun(within(t, time.Hour), sim.New(1), delay.TryTimeout(time.Second, timeLeft()))
		exectest.Equal(t, got, time.Hour)

		got, _ = task.TryRun(within(t, time.Hour), newFrozen(), delay.TryTimeout(time.Second, timeLeft()))
		exectest.Equal(t, got, time.Hour)
	})
}

func TestARealDeadlineEndsASimulationWithNoDeadlock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for range 20 {
			_, err := task.TryRun(within(t, time.Second), sim.New(1), bridge.Do(func(ctx context.Context) (int, error) {
				<-ctx.Done()
				return 0, io.EOF
			}))
			exectest.Is(t, err, context.DeadlineExceeded)
		}
	})
}

// A frozen is an executor whose delay.Clock never moves.
type frozen struct {
	*task.Set
	ready chan *task.Runnable
}

func newFrozen() *frozen {
	f := &frozen{ready: make(chan *task.Runnable, 8)}
	f.Set = task.NewSet(f, func(r *task.Runnable) { f.ready <- r })
	return f
}

func (f *frozen) Drive(ctx context.Context, root *task.Runnable) error {
	return f.Set.Drive(ctx, root, func(wait bool) *task.Runnable {
		if !wait && len(f.ready) == 0 {
			return nil
		}
		return <-f.ready
	})
}

func (*frozen) Now() time.Time                         { return time.Unix(1, 0) }
func (*frozen) AfterFunc(time.Duration, func()) func() { return func() {} }
