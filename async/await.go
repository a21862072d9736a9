package async

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// A Co is a body's link to whoever polls it. It is for that body alone: using it
// after the body has ended, or from a nested body, panics.
type Co struct {
	fiber   *fiber // nil unless the body is in progress
	started bool
	options
}

// running returns the fiber of co, whose own code must be the caller.
func (co *Co) running() *fiber {
	f := co.fiber
	if f == nil || f.awaiting || f.ctx.Worker().Stacks.Depth != f.depth {
		co.misused()
	}
	return f
}

func (co *Co) misused() {
	if co.fiber == nil {
		panic("async: a Co was used after its body ended")
	}
	panic("async: a Co was used outside the body that it belongs to")
}

// Context returns the Context of the poll in progress. It is good until the
// next Await.
func (co *Co) Context() *future.Context { return (*future.Context)(co.running().ctx) }

// Spawner returns a Spawner for the queue that runs the body. It may be kept,
// and used from any goroutine.
func (co *Co) Spawner() task.Spawner { return task.SpawnerOf(co.Context()) }

// Await takes ownership of f, suspends the body until f is ready, and returns
// its output. If the task has had its turn, Await lets others run first.
//
// If the body is dropped meanwhile, or its task has been cancelled, Await drops
// f and unwinds the body instead of returning.
func Await[T any](co *Co, f future.Future[T]) T {
	fb := co.running()
	if f == nil {
		panic("async.Await: nil future")
	}
	fb.awaiting = true
	defer func() {
		if fb.awaiting {
			fb.abandon(f)
		}
	}()
	// A body that suspends on every Await needs no look at the clock.
	if fb.stopping || fb.ctx.Canceled() || fb.busy && fb.ctx.StepEndsTurn() {
		fb.giveWay()
	}
	for fb.busy = true; ; fb.busy = false {
		if v, ready := f.Poll((*future.Context)(fb.ctx)).Get(); ready {
			fb.awaiting = false
			return v
		}
		if fb.ctx.Unwakeable() {
			fb.ctx.Blame(f)
		}
		if fb.Suspend(); fb.stopping {
			fb.bail()
		}
		fb.resumed()
	}
}

// giveWay suspends the body for one round.
func (f *fiber) giveWay() {
	if !f.stopping {
		f.ctx.Yield()
		f.Suspend()
	}
	if f.stopping {
		f.bail()
	}
	f.resumed()
}

// TryAwait is [Await] for a future that can fail.
func TryAwait[T any](co *Co, f future.Future[future.Result[T]]) (T, error) {
	return Await(co, f).Get()
}
