package async

import (
	"cmp"
	"runtime"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// unwound is the panic that unwinds a dropped body. runtime.Goexit would be
// proof against recover, but a coroutine passes it on to the dropper.
type unwound struct{}

func (unwound) Error() string { return "async: the body was dropped" }

// Dropped reports whether v, the result of a recover, is no real panic, but the unwinding
// of a body that has been dropped. Code that recovers in order to log a panic should then
// stay silent, and panic again with v.
func Dropped(v any) bool {
	_, ok := v.(unwound)
	return ok
}

// exiting is for a deferred call to which recover has returned nil, though its function did not
// return. It tells runtime.Goexit from a panic(nil) under GODEBUG=panicnil=1. skip is the number
// of calls between the deferred one and this.
func exiting(skip int) bool {
	if !nilPanicsStayNil() {
		return true
	}
	// Only the stack can tell. Go does not promise that Goexit makes the deferred calls itself.
	pc := make([]uintptr, 1)
	f, _ := runtime.CallersFrames(pc[:runtime.Callers(skip+3, pc)]).Next()
	return f.Function == "runtime.Goexit"
}

// nilPanicsStayNil reports whether GODEBUG has panicnil=1, which may change at any time.
func nilPanicsStayNil() (yes bool) {
	defer func() { yes = recover() == nil }()
	panic(nil)
}

// mustNotBeSpawned comes before a drop, and panics if that is not by the body's own task.
func (co *Co) mustNotBeSpawned() {
	if co.owner != nil && co.owner.Body().Future() != nil { // a task lets go before it drops
		panic(spawned)
	}
}

// drop drops the body. If that is suspended, resume must resume it, and discard its
// output if it recovers and returns one.
func (co *Co) drop(resume func()) {
	defer co.end()
	if co.phase != inProgress {
		return
	}
	co.ctx, co.depth, co.dropped = co.scope.Context(), 0, true
	resume()
	if co.extra != nil {
		co.extra.caught.Raise()
	}
}

// report passes panics on, through the poll or the Drop in progress.
func (co *Co) report(list ...*panics.Panic) {
	if !co.dropped {
		co.ctx.Report(list)
	} else if len(list) > 0 {
		co.needExtra().caught = append(co.needExtra().caught, list...)
	}
}

// maxRecoveries is how many times a dropped body may recover.
const maxRecoveries = 1000

// unwind takes a dropped body out of an await. A body that recovers from that in an endless
// loop would hang its dropper, so it is stopped by force. On a stack that takes a
// runtime.Goexit, at the end of which the coroutine is left suspended.
func (co *Co) unwind() {
	x := co.needExtra()
	// Deferred awaits also panic again and again, but each leaves frames on the stack.
	x.unwinds++
	if x.unwinds%maxRecoveries == 0 && !x.forced && runtime.Callers(int(x.unwinds), make([]uintptr, 1)) == 0 {
		x.forced = true
		co.report(panics.New("async: a dropped body keeps recovering; use future.Catch instead"))
		if x.fiber != nil {
			runtime.Goexit()
		}
	}
	panic(unwound{})
}

// abandon drops the future of an await that is cut short.
func (co *Co) abandon(awaited any) {
	co.awaiting = false
	if co.extra != nil && co.extra.fiber != nil {
		f := co.extra.fiber
		f.thrown = cmp.Or(co.ctx.Thrown(), f.thrown)
	}
	co.report(panics.Try(func() { drop.Value(awaited) })...)
}
