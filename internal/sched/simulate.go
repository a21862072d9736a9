package sched

import (
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/timer"
)

// This file is what a Loop on a virtual clock needs beyond the others.

// A Hold tells a simulation that a goroutine outside it may yet wake a task. A
// nil Hold, which is what other executors give, does nothing.
type Hold struct {
	loop     *Loop
	count    *atomic.Int32
	released atomic.Bool
}

// HoldClock is for a blocking call, which virtual time must not overtake.
func (c *Context) HoldClock() *Hold {
	return c.hold(func(l *Loop) *atomic.Int32 { return &l.calls })
}

// HoldOpen is for a wait that may last for ever: time passes, but it is no deadlock.
func (c *Context) HoldOpen() *Hold {
	return c.hold(func(l *Loop) *atomic.Int32 { return &l.waits })
}

func (c *Context) hold(counter func(*Loop) *atomic.Int32) *Hold {
	l := c.worker.loop
	if l == nil || l.config.Virtual == nil {
		return nil
	}
	h := &Hold{loop: l, count: counter(l)}
	h.count.Add(1)
	return h
}

// Release ends the hold. Call it after the wake, and on a drop; twice is harmless.
func (h *Hold) Release() {
	if h != nil && !h.released.Swap(true) {
		h.count.Add(-1)
		h.loop.inbox.interrupt()
	}
}

// Holds reports which kinds of Hold are out.
func (l *Loop) Holds() (clock, open bool) { return l.calls.Load() > 0, l.waits.Load() > 0 }

// Ready returns the number of ready tasks in the default queue.
func (l *Loop) Ready() int { return l.main.ring.Len() }

// Pick makes the ith ready task the next, and returns it.
func (l *Loop) Pick(i int) *Task {
	first, picked := l.main.ring.At(0), l.main.ring.At(i)
	*first, *picked = *picked, *first
	return *first
}

// RunNext polls the next task once, and reports whether it used up its turn.
// The caller has taken its Label, which keeps it from a Seat.
func (l *Loop) RunNext() (spent bool) {
	w := &l.worker
	w.turn.begin(l.config.Turn) // in which the first stride is one poll
	w.try(func() { l.stride(&l.main) })
	l.main.ring.Trim()
	return w.turn.stoodStill()
}

// NextTimer returns a time up to which the clock can move without passing a timer.
func (l *Loop) NextTimer() (time.Duration, bool) { return l.timers.Next() }

// Advance moves the virtual clock to the reading to.
func (l *Loop) Advance(to time.Duration) {
	l.config.Virtual.Advance(to)
	l.worker.turn.read()
}

// Await blocks until another goroutine has something to say.
func (l *Loop) Await() {
	if !l.Stopped() {
		l.inbox.wait(timer.Never)
	}
}

// Stop ends the current run, from the Loop's goroutine.
func (l *Loop) Stop() { l.run.stop() }
