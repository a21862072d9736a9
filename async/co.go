package async

import (
	"context"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/task"
)

// A Co is a body's link to whoever polls it. It is for that body alone: using it
// after the body has ended, or from a nested body, panics.
type Co struct {
	ctx   *poll.Context // of the poll in progress
	scope *poll.Scope   // of the latest poll, for unwinding
	owner *poll.Task    // the task whose whole future the body is, if any
	extra *extra        // nil in a compiled body, until it needs one

	depth    uint16 // the low bits of Nest.Depth while this body's own code runs
	phase    phase
	awaiting bool // an await is in progress, so the body's own code is not
	busy     bool // the last await did not suspend
	direct   bool //nolint:unused // by generated code: it is polling Nest.Direct, or that has panicked
	dropped  bool
	options
}

type phase uint8

const (
	unstarted phase = iota
	inProgress
	ended
)

// extra is the state that a waiting body does not need, unless it is on a stack.
type extra struct {
	fiber   *fiber
	trace   *trace
	values  *poll.Overlay // see SetValues
	caught  panics.List   // by a drop
	unwinds int32         // attempts at one
	forced  bool          // see unwind

	stretch *stretch //nolint:unused // by generated code: the innermost one of a deep recursion

	question *question // of a Co that asks
}

func (co *Co) needExtra() *extra {
	if co.extra == nil {
		co.extra = new(extra)
	}
	return co.extra
}

// mustBeRunning panics unless the caller is the body's own code.
func (co *Co) mustBeRunning() {
	if co.phase != inProgress || co.awaiting || uint16(co.ctx.Worker().Nest.Depth) != co.depth {
		co.misused()
	}
}

func (co *Co) misused() {
	if co.phase != inProgress {
		panic("async: a Co was used after its body ended")
	}
	panic("async: a Co was used outside the body that it belongs to")
}

// Context returns the Context of the poll in progress. It is good until the
// next Await.
func (co *Co) Context() *future.Context {
	co.mustBeRunning()
	return (*future.Context)(co.ctx)
}

// Spawner returns a Spawner for the queue that runs the body. It may be kept,
// and used from any goroutine.
func (co *Co) Spawner() task.Spawner { return task.SpawnerOf(co.Context()) }

// Values returns a context that holds the values of the request that the body works for,
// to pass to [log/slog] or a tracer. It is never cancelled, and may be kept. See
// [future.Context.Values].
func (co *Co) Values() context.Context { return co.Context().Values() }

// SetValues gives the rest of the body the values of ctx, as [future.WithValues] would. They
// reach what the body awaits and spawns, and its deferred calls, but not whoever polls it.
// The end of ctx has no effect.
//
// A later call replaces them, so derive its context from [Co.Values] to keep both. A helper or a
// round of a loop should call restore when it is done, which brings back the values from before
// this call. Otherwise each round's context would be derived from the last, and hold on to it.
func (co *Co) SetValues(ctx context.Context) (restore func()) {
	if ctx == nil {
		panic("async.Co.SetValues: nil context")
	}
	old := co.swapValues(&poll.Overlay{Values: ctx})
	return func() { co.swapValues(old) }
}

func (co *Co) swapValues(values *poll.Overlay) (old *poll.Overlay) {
	co.mustBeRunning()
	x := co.needExtra()
	old, x.values = x.values, values
	if old != nil {
		old.Leave(co.ctx)
	}
	if values != nil {
		values.Enter(co.ctx)
	}
	co.scope = co.ctx.Scope()
	return old
}

func (co *Co) hasValues() bool { return co.extra != nil && co.extra.values != nil }

const spawned = "async: a future was polled or dropped after it was spawned; use the task's handle"

// enter starts a poll of the body, and reports whether it is the first. The caller undoes
// it with leave.
func (co *Co) enter(ctx *poll.Context) (first bool) {
	first = co.phase == unstarted
	if co.phase == ended {
		panics.Finished("async.Func")
	} else if co.owner != nil && co.owner != ctx.Task() {
		panic(spawned)
	}
	nest := &ctx.Worker().Nest
	nest.Depth++
	if co.hasValues() {
		co.extra.values.Enter(ctx)
	}
	co.phase, co.ctx, co.scope, co.depth = inProgress, ctx, ctx.Scope(), uint16(nest.Depth)
	ctx.Descend()
	return first
}

// leave follows a poll, and reports whether the body has ended.
func (co *Co) leave(first bool) (over bool) {
	co.ctx.Worker().Nest.Depth--
	if co.hasValues() {
		co.extra.values.Leave(co.ctx)
	}
	if !co.awaiting {
		return true
	}
	if first {
		co.findOwner()
	}
	return false
}

// A linked future is a body.
type linked interface{ link() *Co }

func (co *Co) findOwner() {
	if t := co.ctx.Task(); t != nil {
		if whole, ok := t.Body().Future().(linked); ok && whole.link() == co {
			co.owner = t
		}
	}
}

// end marks the body as over, and lets go of its poller.
func (co *Co) end() {
	if co.extra != nil {
		co.extra.values = nil // a fiber keeps its extra for the next body
		if co.extra.trace != nil {
			co.endTrace()
		}
	}
	co.ctx, co.scope, co.owner, co.extra = nil, nil, nil, nil
	co.phase, co.awaiting, co.dropped = ended, false, false
}
