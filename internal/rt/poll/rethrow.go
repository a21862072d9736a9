package poll

import (
	"reflect"
	"runtime"
	"strings"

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
	if thrown != nil && same(v, thrown.Value) && insideRethrow() {
		return &panics.Panic{Value: v, Stack: thrown.Stack}
	}
	return panics.New(v)
}

// same reports whether a and b may be one value. Not every value can be compared.
func same(a, b any) bool {
	if v := reflect.ValueOf(a); v.IsValid() && (!v.Comparable() || !v.Equal(v)) { //nolint:gocritic // it may hold a NaN
		return v.Type() == reflect.TypeOf(b)
	}
	return a == b
}

// insideRethrow reports whether a call of Rethrow is in progress nearby. If not, user code
// has recovered its panic, and the one at hand is another.
func insideRethrow() bool {
	var pcs [16]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(1, pcs[:])])
	for more := true; more; {
		var f runtime.Frame
		if f, more = frames.Next(); strings.HasSuffix(f.Function, "/poll.(*Context).Rethrow") {
			return true
		}
	}
	return false
}
