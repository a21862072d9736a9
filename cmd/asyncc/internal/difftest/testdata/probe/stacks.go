package probe

import (
	"bytes"
	"runtime/debug"
)

var onStep = func() {}

// takesAStack runs the body to its end, and looks for a coroutine in the trace of each step.
func (s *seed) takesAStack() (found bool) {
	onStep = func() { found = found || bytes.Contains(debug.Stack(), []byte("/internal/rt/coro.")) }
	for _, s.input = range []int{0xffff, 0x5a5a, 0} {
		s.byHand(-1, 0)
	}
	return found
}
