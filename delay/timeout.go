package delay

import (
	"context"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/virtual"
)

// ErrTimeout is the error of a [Timeout] that ran out. It matches
// [context.DeadlineExceeded] under [errors.Is].
var ErrTimeout error = timeoutError{}

type timeoutError struct{}

func (timeoutError) Error() string { return "delay: timed out" }
func (timeoutError) Unwrap() error { return context.DeadlineExceeded }
func (timeoutError) Timeout() bool { return true }

// Timeout returns a future of the output of f, or of [ErrTimeout] if f is not
// ready within d of the first poll. In that case f is dropped first. f is always
// polled before the time is checked, so an output that is there is never lost.
// A call of bridge.Do inside f finds the deadline in its context.
//
// Dropping the result drops f and frees the timer.
func Timeout[T any](d time.Duration, f future.Future[T]) future.Future[future.Result[T]] {
	t := new(timeout[T])
	t.init(d, f)
	return t
}

// TryTimeout is [Timeout] for a future that can fail, whose error it passes on.
func TryTimeout[T any](d time.Duration, f future.Future[future.Result[T]]) future.Future[future.Result[T]] {
	t := new(tryTimeout[T])
	t.init(d, f)
	return t
}

type timeout[T any] struct {
	f        future.Future[T]
	deadline Delay
}

// init starts t, which is zero or has ended.
func (t *timeout[T]) init(d time.Duration, f future.Future[T]) {
	if f == nil {
		panic("delay.Timeout: nil future")
	}
	t.f, t.deadline.timer.When = f, max(d, 0)
}

func (t *timeout[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if t.f == nil {
		panics.Finished("delay.Timeout")
	}
	// The time starts before f's first poll, but no timer is armed until f waits.
	left := t.deadline.start(ctx)
	var p future.Poll[T]
	if w := inner(ctx).Worker(); w.Timers != nil && t.deadline.wheel == w.Timers {
		d := &w.Nest.Deadline
		defer d.RestoreReading(d.NarrowReading(t.deadline.deadline()))
		p = t.f.Poll(ctx)
	} else {
		p = t.pollOffWheel(ctx)
	}
	if v, ok := p.Get(); ok {
		t.f = nil
		t.deadline.finish(ctx)
		return future.Ready(future.Ok(v))
	}
	if left == 0 {
		left = t.deadline.left(ctx)
	}
	if left <= 0 {
		ctx.Protect(t.Drop)
		return future.Ready(future.Err[T](ErrTimeout))
	}
	// A simulation arms no timer while f only yields. Timers that are due together fire in the
	// order in which they were armed, so arming it sooner would change what seeds do.
	if !inner(ctx).Yielded() || virtual.Of(ctx) == nil {
		t.deadline.wait(ctx, left)
	}
	return future.Pending[future.Result[T]]()
}

// pollOffWheel polls f when the deadline is no reading of the executor's timers.
func (t *timeout[T]) pollOffWheel(ctx *future.Context) (p future.Poll[T]) {
	inner(ctx).Until(t.deadline.realTime(ctx), func() { p = t.f.Poll(ctx) })
	return p
}

func (t *timeout[T]) Wrapped() names.Inner { return t.f }

func (t *timeout[T]) Describe() future.Wait {
	w := future.Wait{What: "timeout"}
	if t.f != nil {
		w.Children = []future.Wait{future.Describe(t.f), t.deadline.Describe()}
	}
	return w
}

func (t *timeout[T]) Drop() {
	t.deadline.Drop()
	drop.Field(&t.f)
}

type tryTimeout[T any] struct{ timeout[future.Result[T]] }

func (t *tryTimeout[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	r, ok := t.timeout.Poll(ctx).Get()
	if !ok {
		return future.Pending[future.Result[T]]()
	}
	if r.Err != nil {
		r.Value.Err = r.Err
	}
	return future.Ready(r.Value)
}
