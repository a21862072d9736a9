package async

import "github.com/futures/futures/internal/sched"

// This file is for a body that is the whole future of a task. See sched.Seat.

// seatable returns the future of a task as a body that may have a seat, or nil.
func seatable(f any) runner {
	if body, ok := f.(runner); ok && !body.link().ownGoroutine {
		return body
	}
	return nil
}

// unstarted returns the task that is up next, if it is such a body, yet to start.
func unstarted(ctx *sched.Context) (*sched.Task, runner) {
	t, f := ctx.UpNext()
	if body := seatable(f); body != nil && !body.link().started {
		return t, body
	}
	return nil, nil
}

// sit seats the running task if its future is the body of f, which has suspended.
func (f *fiber) sit(ctx *sched.Context) {
	t, future := ctx.Running()
	if body := seatable(future); body != nil && body.link() == f.co {
		f.seat.Take(t)
	}
}

// mustBeUnseated keeps a stranger from resuming f, which would tangle the
// coroutines that it has traded places with.
func (f *fiber) mustBeUnseated() {
	if f.seat.Taken() {
		panic("async: a future was polled or dropped after it was spawned; use the task's handle")
	}
}

// Prime seats the first of a run of unstarted bodies. goOn then seats the rest.
func (*pool) Prime(ctx *sched.Context) {
	if t, body := unstarted(ctx); t != nil {
		f := idleFiber(ctx, false)
		f.bind(body.link(), body)
		f.ctx, f.home, f.depth = ctx, ctx.Home(), 1
		f.seat.Take(t)
	}
}

// goOn follows a seated body that has returned with the next task, if that is a
// body yet to start. A run of bodies that never wait thus stays on one stack.
func (f *fiber) goOn() bool {
	ctx := f.ctx
	if !f.returned || !ctx.Left() {
		return false
	}
	t, body := unstarted(ctx)
	if t == nil {
		return false
	}
	// The output is copied, so that if this fails the poller can still collect it.
	f.advancing = true
	advanced := ctx.Advance()
	if f.advancing = false; !advanced {
		return false
	}
	f.body.forget()
	f.co.fiber = nil
	f.bind(body.link(), body)
	f.seat.Take(t)
	return true
}
