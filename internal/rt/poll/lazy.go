package poll

import (
	"time"

	"github.com/futures/futures/waker"
)

// This file puts off work that usually turns out not to be needed. That changes the order
// of wakes, so it is done only in the turns of a loop on a real clock, never in a simulation.

// BeginLazy allows work to be put off until EndLazy. The Worker must have Timers.
func (w *Worker) BeginLazy() { w.lazy = true }

// EndLazy wakes those who wait for the end of the turn.
func (w *Worker) EndLazy() {
	w.lazy = false
	for w.afterTurn.Len() > 0 {
		w.afterTurn.Pop().Wake()
	}
	w.afterTurn.Trim()
}

// AfterTurn has EndLazy wake wk, and reports whether it will.
func (c *Context) AfterTurn(wk waker.Waker) bool {
	w := c.worker
	if w.lazy {
		w.afterTurn.Push(wk)
	}
	return w.lazy
}

// fewTimers is how many timers a task sets before one of its own is worth its memory.
const fewTimers = 16

// WakeBy arranges for the waker of c to be woken at or before when, which is a reading of
// the Worker's Timers. If it returns false, the caller must arm a timer of its own.
//
// A task that loops on timeouts keeps one timer for all of them. That stays armed when a
// timeout ends, and moves only for an earlier deadline, so most rounds do not touch the
// wheel. When it fires too soon, the task is polled and the timeout asks again.
func (c *Context) WakeBy(when time.Duration) bool {
	t, w := c.task, c.worker
	if !w.lazy || c.waker != nil {
		return false
	}
	if t.timers < fewTimers {
		t.timers++
		return false
	}
	own := &t.needExtras().timer
	if own.Waker != nil {
		if own.When <= when {
			return true
		}
		w.Timers.Cancel(own)
	}
	own.When = when
	w.Timers.Arm(own, c.Waker())
	return true
}

// CancelTimer undoes WakeBy for a task that has ended.
func (w *Worker) CancelTimer(t *Task) {
	if t.timers == fewTimers {
		w.cancelTimer(t)
	}
}

func (w *Worker) cancelTimer(t *Task) {
	if x := t.extras.Load(); x != nil && x.timer.Waker != nil {
		w.Timers.Cancel(&x.timer)
	}
}
