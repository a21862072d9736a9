package async

import (
	"cmp"
	"runtime/pprof"

	"github.com/futures/futures/internal/diag/observer"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/coro"
	"github.com/futures/futures/internal/rt/poll"
)

// A fiber is a coroutine that runs bodies, one after another. Control passes back
// and forth between it and its poller, so its fields need no lock.
type fiber struct {
	coro.Coro
	extra extra // of its body
	co    *Co   // nil when idle
	body  interface{ call() }

	returned bool // the body has ended normally
	stopping bool // the fiber is to end
	reused   bool

	count    *coro.Count   // that includes it, if any
	id       string        // see observer.Observer
	thrown   *panics.Panic // by the future of an Await
	panicked *panics.Panic
}

func (f *fiber) loop() {
	for !f.stopping {
		f.run()
		if !f.stopping {
			f.Suspend()
		}
	}
}

func (f *fiber) stop() {
	if f.count != nil {
		defer f.count.Add(-1)
	}
	f.stopping = true
	f.Resume()
	if !f.extra.forced {
		f.Finish()
	}
}

// run runs one body. It recovers here because iter.Pull would lose the stack.
func (f *fiber) run() {
	co := f.co
	f.returned = false
	defer func() {
		thrown := drop.Take(&f.thrown)
		if f.returned {
			return
		}
		if v := recover(); v != nil && (!Dropped(v) || !co.dropped) || v == nil && !co.dropped && !exiting(0) {
			f.panicked = poll.Capture(v, cmp.Or(thrown, co.ctx.Thrown()))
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
	if o := observer.Of(f.co.ctx); o != nil && o.Labels() != nil {
		pprof.SetGoroutineLabels(o.Labels())
	} else if f.reused {
		pprof.SetGoroutineLabels(f.co.scope.Values())
	}
}

// suspend returns to the poller, until the next poll or the drop.
func (f *fiber) suspend() {
	f.Suspend()
	f.resumed()
}

// resumed tells diagnostics that the poll goes on in this goroutine.
func (f *fiber) resumed() {
	if f.co.ctx.Worker().Observed {
		f.tellObserver()
	}
}

// tellObserver is apart so that resumed is small enough to inline.
func (f *fiber) tellObserver() { observer.Of(f.co.ctx).Resumed(&f.id) }

// finish pools or ends a fiber whose body is over, and passes on the body's panic
// or runtime.Goexit.
func (f *fiber) finish(ctx *poll.Context) {
	p, reusable := drop.Take(&f.panicked), f.co.mode != onOwnGoroutine && !f.Exiting()
	f.co.end()
	f.co, f.body = nil, nil
	if !reusable || !f.park(ctx.Worker()) {
		f.stop()
	}
	if p != nil {
		ctx.Rethrow(p)
	}
}
