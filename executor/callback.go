package executor

import (
	"errors"
	"runtime"
	"sync/atomic"

	"github.com/futures/futures/internal/rt/coro"
)

// A callbackGuard keeps a stepped executor from killing the process.
//
// A call from C into Go adds to the thread lock of the goroutine, and the runtime dies if a
// coroutine is resumed under another lock than it was made under. A window's refresh
// callback, called from inside the same loop that steps, runs into this easily.
type callbackGuard struct {
	stacks coro.Count   // coroutines that steps have left suspended
	depth  atomic.Int32 // how many calls from C they were made inside
}

var errCallback = errors.New("executor: async bodies that were started outside a cgo callback cannot " +
	"go on inside one, nor the other way round; step from one place only, or give the bodies async.OwnGoroutine")

func (g *callbackGuard) check() error {
	if g.stacks.Load() > 0 && g.depth.Load() != callbackDepth() {
		return errCallback
	}
	return nil
}

func (g *callbackGuard) record() {
	if g.stacks.Load() > 0 {
		g.depth.Store(callbackDepth())
	}
}

// callbackDepth counts the calls from C on the stack. Go has no way to ask, so this goes
// by a name in the runtime. Should that change, only the error above is lost.
func callbackDepth() (n int32) {
	var pcs [32]uintptr
	for skip, got := 2, len(pcs); got == len(pcs); skip += got {
		got = runtime.Callers(skip, pcs[:])
		for _, pc := range pcs[:got] {
			if runtime.FuncForPC(pc-1).Name() == "runtime.cgocallbackg" {
				n++
			}
		}
	}
	return n
}
