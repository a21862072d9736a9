package async

import (
	"cmp"
	"runtime"

	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
)

// unwind ends a suspended body, and reports whether it returned all the same.
func (f *fiber) unwind() (returned bool) {
	defer f.release()
	f.ctx, f.depth = f.scope.Context(), 0
	f.stop()
	if f.panicked != nil {
		f.caught = append(f.caught, f.panicked)
	}
	return f.returned
}

// unwound is the panic that unwinds a dropped body. runtime.Goexit would be
// proof against recover, but a coroutine passes it on to the dropper.
type unwound struct{}

func (unwound) Error() string { return "async: the body was dropped" }

// patience is how many times a dropped body may recover.
const patience = 1000

// bail unwinds a dropped body out of an Await. A body that recovers from that in
// an endless loop would hang its dropper, so it gets a runtime.Goexit after all,
// and its coroutine is left suspended at the end of that.
func (f *fiber) bail() {
	// Deferred Awaits also panic again and again, but each leaves frames on the stack.
	if f.unwinds++; f.unwinds%patience == 0 && !f.forced && runtime.Callers(f.unwinds, make([]uintptr, 1)) == 0 {
		f.forced = true
		f.caught = append(f.caught, panics.New("async: a dropped body keeps recovering; use future.Catch instead"))
		runtime.Goexit()
	}
	panic(unwound{})
}

// abandon drops the future of an Await that is cut short. Panics are reported
// through the poll in progress, or else through the Drop in progress.
func (f *fiber) abandon(awaited any) {
	f.awaiting, f.thrown = false, cmp.Or(f.ctx.Thrown(), f.thrown)
	if list := panics.Try(func() { drop.Value(awaited) }); f.stopping {
		f.caught = append(f.caught, list...)
	} else {
		f.ctx.Report(list)
	}
}
