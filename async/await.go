package async

import (
	"cmp"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/observer"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

// Await takes ownership of f, suspends the body until f is ready, and returns
// its output. If the task has had its turn, Await lets others run first.
//
// If the body is dropped meanwhile, or its task has been cancelled, Await drops
// f and unwinds the body instead of returning.
func Await[T any](co *Co, f future.Future[T]) T {
	for co.mustBeRunning(); ; co.extra.fiber.suspend() {
		if v, ready := advance(co, f); ready {
			return v
		}
	}
}

// TryAwait is [Await] for a future that can fail.
func TryAwait[T any](co *Co, f future.Future[future.Result[T]]) (T, error) {
	return Await(co, f).Get()
}

// advance is an await, up to where it would suspend. If it returns false, the body must
// suspend, and call it again when it is resumed. Bodies on a stack and compiled ones share
// it, and so cannot differ in what they poll, or when.
func advance[T any](co *Co, f future.Future[T]) (v T, ready bool) {
	if f == nil {
		panic("async.Await: nil future")
	}
	returned := false
	defer func() {
		if !returned {
			co.abandon(f)
		}
	}()
	if co.dropped {
		co.unwind()
	}
	fresh := !co.awaiting
	if fresh {
		// A body that suspends on every await needs no look at the clock.
		giveWay := co.ctx.Canceled() || co.busy && co.ctx.StepEndsTurn()
		co.awaiting, co.busy = true, true
		if giveWay {
			co.ctx.Yield()
			returned = true
			if co.ctx.Worker().Observed {
				co.noteAwait(f, fresh)
			}
			return v, false
		}
	}
	if co.depth%stretchLength == 0 {
		v, ready = pollApart(co.ctx, f).Get()
	} else {
		v, ready = f.Poll((*future.Context)(co.ctx)).Get()
	}
	returned = true
	if ready {
		co.awaiting = false
		return v, true
	}
	co.busy = false
	if observer.WantsPending(co.ctx) {
		co.noteAwait(f, fresh)
	}
	return v, false
}

// pollApart polls f, and raises its panic again from here, which frees the stack above. Compiled
// bodies that await each other share a stack, and each that defers adds a panic to it. Go walks
// them all for the next one, so they must not pile up.
func pollApart[T any](ctx *poll.Context, f future.Future[T]) (p future.Poll[T]) {
	var panicked *panics.Panic
	returned := false
	func() {
		defer func() {
			if v := recover(); v != nil {
				panicked = ctx.Capture(v)
			}
		}()
		p, returned = f.Poll((*future.Context)(ctx)), true
	}()
	if !returned {
		ctx.Rethrow(cmp.Or(panicked, new(panics.Panic))) // panic(nil) is recovered as nil
	}
	return p
}
