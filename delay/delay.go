package delay

import (
	"math"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// A Delay is a future that is ready once some time has passed. Like any future
// it has one owner, and only the owner may reset it.
type Delay struct {
	// A million sleeping tasks hold a million Delays, so the cases share fields:
	//
	//	                          wheel  timer.When  timer.Waker
	//	a length, not started     nil    the length  nil
	//	on an executor's timers   set    deadline    the wheel's
	//	on its task's timer       set    -deadline   the task
	//	a fixed time, or a Clock  nil    0           *alarm
	//	ready or dropped          nil    ended       nil
	timer timer.Timer
	wheel *timer.Wheel
}

const ended time.Duration = math.MinInt64

// deadline returns the reading of d.wheel at which d is ready.
func (d *Delay) deadline() time.Duration { return max(d.timer.When, -d.timer.When) }

// onTaskTimer reports whether d, which has a wheel, has left its wake to its task's timer.
func (d *Delay) onTaskTimer() bool { return d.timer.When < 0 }

// For returns a Delay that is ready d after its first poll. If d is not
// positive, that poll is ready.
func For(d time.Duration) *Delay { return &Delay{timer: timer.Timer{When: max(d, 0)}} }

// Until returns a Delay that is ready at t.
func Until(t time.Time) *Delay { return &Delay{timer: timer.Timer{Waker: &alarm{at: t}}} }

// Reset makes the Delay like a new For(length), even if it was ready or dropped.
// If it was waiting, its task is woken, so that the next poll comes at once.
func (d *Delay) Reset(length time.Duration) { d.become(For(length)) }

// ResetUntil is like Reset, for Until(t).
func (d *Delay) ResetUntil(t time.Time) { d.become(Until(t)) }

func (d *Delay) become(fresh *Delay) {
	w := d.disarm()
	*d = *fresh
	if w != nil {
		w.Wake()
	}
}

// Poll implements [future.Future].
func (d *Delay) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if d.timer.When == ended {
		panics.Finished("delay.Delay")
	}
	left := d.left(ctx)
	if left <= 0 {
		d.finish(ctx)
		return future.Ready(future.Unit{})
	}
	d.wait(ctx, left)
	return future.Pending[future.Unit]()
}

// Describe implements [future.Describer].
func (d *Delay) Describe() future.Wait {
	w := future.Wait{What: "timer"}
	if d.wheel != nil { // which may be changing timer.Waker
		w.Due = d.wheel.Time().Add(d.deadline() - d.wheel.Now())
	} else if a, ok := d.timer.Waker.(*alarm); ok {
		w.Due = a.at
	} else if d.timer.When != ended {
		w.Detail = d.timer.When.String() + ", not started"
	}
	return w
}

// start starts the Delay, unless it has started. If that puts it on a wheel, which
// works from the deadline, it returns a time that is good enough to wait with, and
// otherwise zero.
func (d *Delay) start(ctx *future.Context) (left time.Duration) {
	if d.wheel == nil && d.timer.Waker == nil {
		left = d.left(ctx)
		if d.wheel != nil {
			return left
		}
	}
	return 0
}

// left starts the Delay on the clock of ctx, if it is not running there
// already, and returns the time left.
func (d *Delay) left(ctx *future.Context) time.Duration {
	wheel := inner(ctx).Worker().Timers
	left := d.timer.When
	if d.wheel != nil {
		left = d.deadline() - d.wheel.Now()
		if d.wheel == wheel {
			return left
		}
		d.disarm() // it has moved to another executor
	} else if a, ok := d.timer.Waker.(*alarm); ok {
		left = a.at.Sub(Now(ctx))
		if wheel == nil {
			return left
		}
		d.disarm()
	}
	if wheel != nil {
		d.wheel, d.timer.When = wheel, timer.Add(wheel.Now(), max(left, 0))
	} else {
		d.timer = timer.Timer{Waker: &alarm{at: Now(ctx).Add(left)}}
	}
	return left
}

// realTime returns when a Delay that has started is ready, or zero if ctx is not on real time.
func (d *Delay) realTime(ctx *future.Context) time.Time {
	if _, custom := future.Service[Clock](ctx); custom || virtual.Of(ctx) != nil {
		return time.Time{}
	}
	if d.wheel != nil {
		return d.wheel.RealTime(d.deadline())
	}
	return d.timer.Waker.(*alarm).at
}

// wait arranges a wake for a Delay that has started.
func (d *Delay) wait(ctx *future.Context, left time.Duration) {
	if d.wheel != nil {
		d.waitOnWheel(ctx)
	} else if a, ok := d.timer.Waker.(*alarm); ok {
		a.wait(ctx, left)
	}
}

func (d *Delay) waitOnWheel(ctx *future.Context) {
	deadline := d.deadline()
	if armed := d.timer.Waker != nil && !d.onTaskTimer(); !armed {
		if inner(ctx).WakeBy(deadline) {
			d.timer.When, d.timer.Waker = -deadline, ctx.Waker()
			return
		}
		d.timer.When = deadline
	}
	d.wheel.Arm(&d.timer, ctx.Waker())
}

// finish is Drop from inside a poll. On the wheel's own goroutine it takes no lock
// to see that the timer is not armed.
func (d *Delay) finish(ctx *future.Context) {
	if d.wheel != nil && d.wheel == inner(ctx).Worker().Timers && d.timer.Waker == nil {
		d.wheel, d.timer.When = nil, ended
	} else {
		d.Drop()
	}
}

// Drop frees the timer.
func (d *Delay) Drop() {
	d.disarm()
	d.timer.When = ended
}

// disarm stops the wait, and returns the waker that it would have woken, or nil.
func (d *Delay) disarm() (w waker.Waker) {
	if d.wheel != nil && d.onTaskTimer() {
		w = d.timer.Waker
	} else if d.wheel != nil {
		w = d.wheel.Cancel(&d.timer)
	} else if a, ok := d.timer.Waker.(*alarm); ok && a.stop != nil {
		a.stop()
		w = a.waker.Take()
	}
	d.wheel, d.timer.Waker = nil, nil
	return w
}
