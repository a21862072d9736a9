package async

import (
	"cmp"
	"runtime/pprof"

	"github.com/futures/futures/internal/coro"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/poll"
)

// A fiber is a coroutine that runs bodies, one after another. Control passes back
// and forth between it and its poller, so its fields need no lock.
type fiber struct {
	ctx   *poll.Context // of the poll in progress
	depth int32         // Nesting.Depth while this body's own code runs

	awaiting bool
	busy     bool // the last Await did not suspend
	over     bool // the body has ended, and its poller has yet to see that
	returned bool // it did so normally
	stopping bool // the fiber is to end, unwinding its body if it has one
	forced   bool // it took a runtime.Goexit; see bail
	reused   bool

	coro.Coro
	count    interface{ Add(int32) int32 } // see poll.Stacks
	id       string                        // see poll.Observer
	co       *Co                           // nil when idle
	body     interface{ call() }
	owner    *poll.Task    // the task whose whole future the body is, if any
	scope    *poll.Scope   // for a body that is unwinding
	thrown   *panics.Panic // by the future of an Await
	panicked *panics.Panic
	caught   panics.List // while stopping
	unwinds  int         // attempts at that
}

func (f *fiber) loop() {
	for !f.stopping {
		if f.run(); !f.stopping {
			f.Suspend()
		}
	}
}

func (f *fiber) stop() {
	if f.count != nil {
		defer f.count.Add(-1)
	}
	f.stopping = true
	if f.Resume(); !f.forced {
		f.Finish()
	}
}

// run runs one body. It recovers here because iter.Pull would lose the stack.
func (f *fiber) run() {
	defer func() {
		f.over = true
		thrown := drop.Take(&f.thrown)
		if f.returned {
			return
		}
		v := recover()
		if _, ours := v.(unwound); v != nil && (!ours || !f.stopping) {
			f.panicked = poll.Capture(v, cmp.Or(thrown, f.ctx.Thrown()))
		}
	}()
	f.setLabels()
	f.resumed()
	f.body.call()
	f.returned = true
}

// setLabels gives a body its profiler labels. A new coroutine has its creator's, but one
// from the pool has those that its last body left.
func (f *fiber) setLabels() {
	if o := f.ctx.Worker().Observer; o != nil && o.Labels() != nil {
		pprof.SetGoroutineLabels(o.Labels())
	} else if f.reused {
		pprof.SetGoroutineLabels(f.scope.Values())
	}
}

// resumed tells diagnostics that the poll goes on in this goroutine.
func (f *fiber) resumed() {
	if o := f.ctx.Worker().Observer; o != nil {
		o.Resumed(&f.id)
	}
}

// poll runs the body until it suspends or ends.
func (f *fiber) poll(ctx *poll.Context) {
	nesting := &ctx.Worker().Stacks.Nesting
	outer := *nesting
	nesting.Depth, nesting.OffThread = outer.Depth+1, outer.OffThread || f.co.ownGoroutine
	f.ctx, f.scope, f.depth = ctx, ctx.Scope(), nesting.Depth
	ctx.Descend()
	f.Resume()
	*nesting = outer
}

// release parts f from its body.
func (f *fiber) release() {
	f.co.fiber, f.co, f.body, f.ctx, f.owner, f.scope = nil, nil, nil, nil, nil, nil
	f.busy, f.over, f.returned = false, false, false
}

// finish pools or ends a fiber whose body is over, and passes on the body's panic
// or runtime.Goexit.
func (f *fiber) finish(ctx *poll.Context) {
	p, reusable := drop.Take(&f.panicked), !f.co.ownGoroutine && !f.Exiting()
	f.release()
	if !reusable || !f.park(&ctx.Worker().Stacks) {
		f.stop()
	}
	if p != nil {
		ctx.Rethrow(p)
	}
}
