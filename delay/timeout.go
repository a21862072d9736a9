package delay

import (
	"context"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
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
//
// Dropping the result drops f and frees the timer.
func Timeout[T any](d time.Duration, f future.Future[T]) future.Future[future.Result[T]] {
	if f == nil {
		panic("delay.Timeout: nil future")
	}
	return &timeout[T]{f, deadline{when: max(d, 0)}}
}

// TryTimeout is [Timeout] for a future that can fail, whose error it passes on.
func TryTimeout[T any](d time.Duration, f future.Future[future.Result[T]]) future.Future[future.Result[T]] {
	return future.FlattenResult(Timeout(d, f))
}

type timeout[T any] struct {
	f        future.Future[T]
	deadline deadline
}

func (t *timeout[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if t.f == nil {
		panics.Finished("delay.Timeout")
	}
	// The time starts before f's first poll, but no timer is armed until f waits.
	var left time.Duration // zero until known
	if t.deadline.delay == nil {
		left = t.deadline.start(ctx)
	}
	if v, ok := t.f.Poll(ctx).Get(); ok {
		t.f = nil
		t.deadline.finish(ctx)
		return future.Ready(future.Ok(v))
	}
	if left == 0 {
		left = t.deadline.own(ctx).left(ctx)
	}
	if left > 0 {
		// If f has only yielded, the next poll is on its way and will check the time.
		if !(*sched.Context)(ctx).Woken() {
			t.deadline.own(ctx).wait(ctx, left)
		}
		return future.Pending[future.Result[T]]()
	}
	(*sched.Context)(ctx).Report(panics.Try(t.Drop))
	return future.Ready(future.Err[T](ErrTimeout))
}

func (t *timeout[T]) Drop() {
	t.deadline.drop()
	drop.Field(&t.f)
}
