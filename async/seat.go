package async

import "github.com/futures/futures/internal/sched"

// This file is for a body that is the whole future of a task. See sched.Seat.

// bodyOf returns the body that t could be seated for, and its Co, or two nils.
func bodyOf(t *sched.Task) (runner, *Co) {
	if body, ok := t.Bare().(runner); ok {
		if co := body.link(); !co.ownGoroutine {
			return body, co
		}
	}
	return nil, nil
}

// sit seats the running task if its future is the body of f, which has suspended.
func (f *fiber) sit(ctx *sched.Context) {
	t := ctx.Running()
	if _, co := bodyOf(t); co == f.co {
		f.seat.Take(t)
	}
}

// Prime implements sched.Pool. It lets goOn begin.
func (*pool) Prime(ctx *sched.Context) {
	t := ctx.UpNext()
	if body, co := bodyOf(t); co != nil && !co.started {
		f := idleFiber(ctx, false)
		f.bind(co, body)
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
	t := ctx.UpNext()
	body, co := bodyOf(t)
	if co == nil || co.started {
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
	f.bind(co, body)
	f.seat.Take(t)
	return true
}
