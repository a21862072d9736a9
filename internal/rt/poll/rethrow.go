package poll

import (
	"runtime"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Rethrow raises a panic that was caught elsewhere. The value goes up the stack
// as it is, for any recover on the way, while the original stack waits in the
// worker for Capture.
//
//go:noinline
func (c *Context) Rethrow(p *panics.Panic) {
	c.worker.thrown = p
	panic(p.Value)
}

// Thrown takes the panic of the last Rethrow, or nil. A coroutine keeps it, since
// it may suspend in a deferred call while other tasks use the worker.
func (c *Context) Thrown() *panics.Panic { return drop.Take(&c.worker.thrown) }

// Capture records the panic v from within the deferred call that recovered it.
func (c *Context) Capture(v any) *panics.Panic { return Capture(v, c.Thrown()) }

// Capture is Context.Capture, given what was Thrown.
func Capture(v any, thrown *panics.Panic) *panics.Panic {
	if thrown != nil && rethrown() {
		return &panics.Panic{Value: v, Stack: thrown.Stack}
	}
	return panics.New(v)
}

// rethrown reports whether Rethrow raised the newest panic on this stack. If
// not, user code recovered that one, and this is another.
func rethrown() bool {
	var pcs [16]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(1, pcs[:])])
	self, more := frames.Next()
	pkg := self.Function[:len(self.Function)-len("rethrown")]
	for more {
		var f runtime.Frame
		if f, more = frames.Next(); f.Function == "runtime.gopanic" {
			f, _ = frames.Next()
			return f.Function == pkg+"(*Context).Rethrow"
		}
	}
	return false
}
