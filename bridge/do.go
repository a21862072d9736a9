package bridge

import (
	"context"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/simulated/virtual"
)

// Do returns a future that calls fn on a new goroutine, at its first poll, and
// gives its result. A panic in fn becomes a *[future.PanicError].
//
// The context of fn has the values of [future.Context.Values]. It is cancelled when
// the future is dropped, and when fn returns. To return something that goes on using
// the context, or that must be closed, use [Open].
//
// The context has the earliest deadline of the timeouts around the future, and of the contexts
// given to [WithContext], [Call], [Block] and task.Run. At that time it ends with
// [context.DeadlineExceeded]. If fn then fails, its error is left out, so the timeout always
// gives delay.ErrTimeout, and the others always give the cause of their context.
//
// A deadline is passed on only if it is sure to stop the call. A spawned task, such as the
// child of a task.Group or the fetch of a batch.Loader, has only the deadline of the run. What
// is lent or shared has none from outside: see [future.Context.HideDeadline]. A timeout
// on a delay.Clock, or in a simulation outside simtest.Bubble, is not on the clock of package
// time, and sets no deadline either.
//
// Drop does not wait for fn, and so neither does task.Run. A result that comes
// late is discarded, as by [future.Discard], and a late panic is reported.
func Do[T any](fn func(context.Context) (T, error)) future.Future[future.Result[T]] {
	return DoLimited(nil, fn)
}

// DoLimited is like [Do], but first waits for one of the slots. Nil sets no limit.
func DoLimited[T any](slots *Slots, fn func(context.Context) (T, error)) future.Future[future.Result[T]] {
	c := new(timedCall[T])
	c.init("bridge.Do", slots, fn)
	return c
}

// A timedCall is a call whose context has a deadline.
type timedCall[T any] struct {
	call[T]
	overdue bool // fn failed after its deadline; written before returned is set

	withheld future.Option[future.Result[T]] // an overdue result
	ending   *virtual.Hold                   // meanwhile, a simulation is not deadlocked
}

func (c *timedCall[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if !c.withheld.OK {
		if c.fn != nil {
			if !c.admit(ctx) {
				return future.Pending[future.Result[T]]()
			}
			c.startTimed(ctx)
		}
		p := c.call.Poll(ctx)
		r, ready := p.Get()
		if !ready || !c.overdue {
			return p
		}
		c.withheld, c.ending = future.Some(r), virtual.HoldClock(ctx)
	}
	// The timer of fn's context has beaten that of whoever set the deadline, who is about to
	// drop c and give an error of its own. That is so unless c has changed hands.
	if passed((*poll.Context)(ctx).Deadline()) {
		return future.Never[future.Result[T]]().Poll(ctx)
	}
	c.ending.Release()
	return future.Ready(drop.Take(&c.withheld).Value)
}

func (c *timedCall[T]) startTimed(ctx *future.Context) {
	fn, deadline := c.fn, (*poll.Context)(ctx).Deadline()
	callCtx, cancel := withDeadline(ctx.Values(), deadline)
	c.fn = func(ctx context.Context) (T, error) {
		defer cancel()
		v, err := fn(ctx)
		c.overdue = err != nil && passed(deadline)
		return v, err
	}
	cancelEarly := func() {
		if !passed(deadline) { // or else the context is about to end, with the right error
			cancel()
		}
	}
	c.start(callCtx, cancelEarly, ctx)
}

func (c *timedCall[T]) Drop() {
	c.ending.Release()
	c.call.Drop()
	drop.Take(&c.withheld).Drop()
}

// withDeadline is [context.WithDeadline], for a deadline that is zero if there is none.
func withDeadline(ctx context.Context, deadline time.Time) (context.Context, context.CancelFunc) {
	if deadline.IsZero() {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, deadline)
}

func passed(deadline time.Time) bool { return !deadline.IsZero() && time.Until(deadline) <= 0 }
