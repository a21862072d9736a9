package sched

import (
	"runtime"

	"github.com/futures/futures/internal/panics"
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

// Capture records the panic v from within the deferred call that recovered it.
func (c *Context) Capture(v any) *panics.Panic {
	p := c.worker.thrown
	c.worker.thrown = nil
	if p != nil && rethrown() {
		return p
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
