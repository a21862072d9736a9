package bridge

import (
	"context"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// Done returns a future that is ready with [context.Cause](ctx) when ctx ends.
// No goroutine is parked for the wait, and dropping it lets go of ctx.
func Done(ctx context.Context) future.Future[error] {
	if ctx == nil {
		panic("bridge.Done: nil context")
	}
	return &done{ctx: ctx}
}

type done struct {
	ctx   context.Context // nil at the end
	stop  func() bool
	hold  *virtual.Hold
	waker waker.Slot
}

func (d *done) Poll(c *future.Context) future.Poll[error] {
	if d.ctx == nil {
		panics.Finished("bridge.Done")
	}
	d.waker.Set(c.Waker())
	if d.ctx.Err() != nil {
		defer d.Drop()
		return future.Ready(context.Cause(d.ctx))
	}
	if d.stop == nil && d.ctx.Done() != nil {
		d.hold = virtual.HoldOpen(c)
		d.stop = context.AfterFunc(d.ctx, func() { d.waker.Wake(); d.hold.Release() })
	}
	return future.Pending[error]()
}

func (*done) Describe() future.Wait { return future.Wait{What: "context"} }

func (d *done) Drop() {
	d.waker.Take()
	if d.stop != nil {
		d.stop()
		d.hold.Release()
	}
	d.ctx, d.stop = nil, nil
}

// WithContext returns a future of the output of f, or of [context.Cause](ctx) if
// ctx ends first, in which case f is dropped. If ctx has ended by the first poll,
// f is never polled. After that, f is always polled before ctx is checked, so an
// output that is there is never lost. Dropping the result drops f. A call of [Do]
// inside f has the deadline of ctx.
func WithContext[T any](ctx context.Context, f future.Future[T]) future.Future[future.Result[T]] {
	return TryWithContext(ctx, future.Map(f, future.Ok))
}

// TryWithContext is [WithContext] for a future that can fail, whose error it
// passes on.
func TryWithContext[T any](ctx context.Context, f future.Future[future.Result[T]]) future.Future[future.Result[T]] {
	race := future.Race(f, future.Map(Done(ctx), future.Err[T]))
	return &withContext[T]{ctx, f, race, poll.DeadlineOf(ctx)}
}

// A withContext is a race with a context, which is not begun if that has ended.
type withContext[T any] struct {
	ctx      context.Context // nil after the first poll
	f        names.Inner     // likewise
	race     future.Future[future.Result[T]]
	deadline time.Time
}

func (w *withContext[T]) Poll(c *future.Context) (p future.Poll[future.Result[T]]) {
	w.f = nil
	if ctx := drop.Take(&w.ctx); ctx != nil && ctx.Err() != nil {
		c.Protect(w.Drop)
		return future.Ready(future.Err[T](context.Cause(ctx)))
	}
	(*poll.Context)(c).Until(w.deadline, func() { p = w.race.Poll(c) })
	return p
}

func (w *withContext[T]) Describe() future.Wait { return future.Describe(w.race) }

func (w *withContext[T]) Wrapped() names.Inner { return w.f }

func (w *withContext[T]) Drop() {
	w.ctx, w.f = nil, nil
	drop.Value(w.race)
}
