package async

import "github.com/futures/futures/future"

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
		co.bail()
	}
	fresh := !co.awaiting
	if fresh {
		// A body that suspends on every await needs no look at the clock.
		giveWay := co.ctx.Canceled() || co.busy && co.ctx.StepEndsTurn()
		if co.awaiting, co.busy = true, true; giveWay {
			co.ctx.Yield()
			if returned = true; co.ctx.Worker().Observer != nil {
				co.noteAwait(f)
			}
			return v, false
		}
	}
	v, ready = f.Poll((*future.Context)(co.ctx)).Get()
	if returned = true; ready {
		co.awaiting = false
		return v, true
	}
	if co.busy = false; co.ctx.Unwakeable() {
		co.ctx.Blame(f)
	}
	if co.ctx.Worker().Observer != nil && fresh {
		co.noteAwait(f)
	}
	return v, false
}
