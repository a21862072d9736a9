package async

import (
	"iter"

	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/waker"
)

// A fiber is a stack that runs bodies, one after another. Control passes back
// and forth between it and its poller, so its fields need no lock.
type fiber struct {
	next  func() (struct{}, bool)
	stop  func()
	yield func(struct{}) bool
	id    string // see sched.Context.Resumed

	co    *Co // nil when idle
	body  interface{ call() }
	ctx   *sched.Context // of the poll in progress
	home  *sched.Queue   // where a body that is unwinding spawns
	depth int            // Locals.Depth while this body's own code runs

	awaiting  bool
	busy      bool // the last Await did not suspend
	unwinding bool
	returned  bool
	panicked  *panics.Panic
	caught    panics.List // while unwinding
}

// maxIdle bounds a pool, so that the stacks of a burst go back.
const maxIdle = 256

type pool struct{ idle []*fiber }

func (p *pool) Close() {
	for _, f := range p.idle {
		f.stop()
	}
}

// start gives the body a fiber.
func start(ctx *sched.Context, co *Co, body interface{ call() }) (f *fiber) {
	locals := ctx.Locals()
	if p, _ := locals.Pool.(*pool); p != nil && len(p.idle) > 0 && !locals.Away && !co.ownGoroutine {
		last := len(p.idle) - 1
		f, p.idle = drop.Take(&p.idle[last]), p.idle[:last]
	} else if f = new(fiber); co.ownGoroutine {
		f.useGoroutine()
	} else {
		f.next, f.stop = iter.Pull(f.loop)
	}
	co.fiber, f.co, f.body, f.busy = f, co, body, false
	return f
}

// park puts f in the pool, if there is room.
func (f *fiber) park(locals *sched.Locals) bool {
	if !locals.Pooling || locals.Away {
		return false
	}
	p, _ := locals.Pool.(*pool)
	if p == nil {
		p = new(pool)
		locals.Pool = p
	}
	if len(p.idle) == maxIdle {
		return false
	}
	p.idle = append(p.idle, f)
	return true
}

func (f *fiber) loop(yield func(struct{}) bool) {
	f.yield = yield
	for f.run(); yield(struct{}{}); {
		f.run()
	}
}

// run runs one body. It recovers here because iter.Pull would lose the stack.
func (f *fiber) run() {
	defer func() {
		f.co.fiber, f.co, f.body = nil, nil, nil
		if f.returned {
			return
		}
		v := recover()
		if _, ours := v.(unwound); v != nil && (!ours || !f.unwinding) {
			f.panicked = f.ctx.Capture(v)
		}
	}()
	f.returned = false
	f.ctx.Resumed(&f.id)
	f.body.call()
	f.returned = true
}

// enter prepares f for a poll. The caller undoes the step in Depth.
func (f *fiber) enter(ctx *sched.Context) *sched.Locals {
	locals := ctx.Locals()
	locals.Depth++
	f.ctx, f.home, f.depth = ctx, ctx.Home(), locals.Depth
	return locals
}

// finish pools or ends a fiber whose body is over, and raises the body's panic.
func (f *fiber) finish(ctx *sched.Context, ownGoroutine bool) {
	p := drop.Take(&f.panicked)
	f.ctx = nil
	if ownGoroutine || !f.park(ctx.Locals()) {
		f.stop()
	}
	if p != nil {
		ctx.Rethrow(p)
	}
}

// unwind ends a suspended body, and reports whether it returned all the same.
func (f *fiber) unwind() (returned bool) {
	// The last poll's Context may by now be in use on another goroutine.
	f.ctx, f.depth, f.unwinding = sched.NewContext(waker.Noop(), f.home), 0, true
	f.stop()
	if f.panicked != nil {
		f.caught = append(f.caught, f.panicked)
	}
	return f.returned
}
