package virtual

import (
	"sync/atomic"

	"github.com/futures/futures/future"
)

// Holds reports which kinds of Hold are out.
func (w *World) Holds() (clock, open bool) { return w.calls.Load() > 0, w.waits.Load() > 0 }

// A Hold tells a simulation that a goroutine outside it may yet wake a task. A
// nil Hold, which is what other executors give, does nothing.
type Hold struct {
	world    *World
	count    *atomic.Int32
	released atomic.Bool
}

// HoldClock is for a blocking call, which virtual time must not overtake.
func HoldClock(ctx *future.Context) *Hold {
	if h := Of(ctx); h != nil {
		return h.hold(&h.calls)
	}
	return nil
}

// HoldOpen is for a wait that may last for ever: time passes, but it is no deadlock.
func HoldOpen(ctx *future.Context) *Hold {
	if h := Of(ctx); h != nil {
		return h.hold(&h.waits)
	}
	return nil
}

func (w *World) hold(count *atomic.Int32) *Hold {
	count.Add(1)
	return &Hold{world: w, count: count}
}

// Bubble returns that of the simulation, or nil.
func (h *Hold) Bubble() *Bubble {
	if h == nil {
		return nil
	}
	return h.world.Bubble
}

// Release ends the hold. Call it after the wake, and on a drop; twice is harmless.
func (h *Hold) Release() {
	if h != nil && !h.released.Swap(true) {
		h.count.Add(-1)
		h.world.OnRelease()
	}
}
