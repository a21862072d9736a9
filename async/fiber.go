package async

import (
	"cmp"

	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
)

// A fiber is a coroutine that runs bodies, one after another. Control passes back
// and forth between it and its poller, so its fields need no lock.
type fiber struct {
	ctx   *sched.Context // of the poll in progress
	depth int            // Locals.Depth while this body's own code runs

	awaiting  bool
	busy      bool // the last Await did not suspend
	over      bool // the body has ended, and its poller has yet to see that
	returned  bool // it did so normally
	advancing bool // the fiber is its own poller; see goOn
	stopping  bool // the fiber is to end, unwinding its body if it has one
	forced    bool // it took a runtime.Goexit; see bail

	seat     sched.Seat
	id       string // see sched.Context.Resumed
	co       *Co    // nil when idle
	body     runner
	home     *sched.Queue  // where a body that is unwinding spawns
	thrown   *panics.Panic // by the future of an Await
	panicked *panics.Panic
	caught   panics.List // while stopping
	unwinds  int         // attempts at that
}

// A runner is a body of any type.
type runner interface {
	link() *Co
	call()
	forget()
}

// bind gives f a body to start.
func (f *fiber) bind(co *Co, body runner) {
	co.started, co.fiber, f.co, f.body = true, f, co, body
	f.busy, f.over, f.returned = false, false, false
}

func (f *fiber) loop() {
	for !f.stopping {
		if f.run(); !f.stopping && !f.goOn() {
			f.seat.Home()
			f.seat.Switch()
		}
	}
}

func (f *fiber) stop() {
	f.stopping = true
	if f.seat.Switch(); !f.forced {
		f.seat.Finish()
	}
}

// run runs one body. It recovers here because iter.Pull would lose the stack.
func (f *fiber) run() {
	defer func() {
		f.over = true
		f.seat.Leave()
		thrown := drop.Take(&f.thrown)
		if f.returned {
			return
		}
		v := recover()
		if _, ours := v.(unwound); v != nil && (!ours || !f.stopping) {
			f.panicked = sched.Capture(v, cmp.Or(thrown, f.ctx.Thrown()))
		}
	}()
	f.ctx.Resumed(&f.id)
	f.body.call()
	f.returned = true
}

// enter prepares f for a poll. The caller puts back what it returns.
func (f *fiber) enter(ctx *sched.Context) (outer sched.Nesting) {
	nesting := &ctx.Locals().Nesting
	outer = *nesting
	nesting.Depth, nesting.Away = outer.Depth+1, outer.Away || f.co.ownGoroutine
	f.ctx, f.home, f.depth = ctx, ctx.Home(), nesting.Depth
	return outer
}

// release parts f from its body.
func (f *fiber) release() { f.co.fiber, f.co, f.body, f.ctx = nil, nil, nil, nil }

// finish pools or ends a fiber whose body is over, and passes on the body's panic
// or runtime.Goexit.
func (f *fiber) finish(ctx *sched.Context) {
	p, reusable := drop.Take(&f.panicked), !f.co.ownGoroutine && !f.seat.Exiting()
	f.release()
	if !reusable || !f.park(ctx) {
		f.stop()
	}
	if p != nil {
		ctx.Rethrow(p)
	}
}
