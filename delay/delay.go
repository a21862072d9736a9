package delay

import (
	"sync/atomic"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/timer"
	"github.com/futures/futures/waker"
)

// A Delay is a future that is ready once some time has passed. Like any future
// it has one owner, and only the owner may reset it.
type Delay struct {
	// A million sleeping tasks hold a million Delays, so the usual case, a length
	// of time on an executor's own timers, needs only timer and wheel.
	timer timer.Timer  // until the start, When is the length
	wheel *timer.Wheel // set once started on an executor's timers
	alarm *alarm       // set for a fixed time, or once started on a Clock
	done  bool
}

// An alarm is a deadline, and a wait for it on a Clock.
type alarm struct {
	at    time.Time
	stop  func() // nil unless waiting
	rung  atomic.Bool
	waker waker.Slot
}

// For returns a Delay that is ready d after its first poll. If d is not
// positive, that poll is ready.
func For(d time.Duration) *Delay { return &Delay{timer: timer.Timer{When: d}} }

// Until returns a Delay that is ready at t.
func Until(t time.Time) *Delay { return &Delay{alarm: &alarm{at: t}} }

// Reset makes the Delay like a new For(length), even if it was ready or dropped.
// If it was waiting, its task is woken, so that the next poll comes at once.
func (d *Delay) Reset(length time.Duration) { d.reset(length, nil) }

// ResetUntil is like Reset, for Until(t).
func (d *Delay) ResetUntil(t time.Time) { d.reset(0, &alarm{at: t}) }

func (d *Delay) reset(length time.Duration, a *alarm) {
	w := d.disarm()
	d.timer.When, d.alarm, d.done = length, a, false
	if w != nil {
		w.Wake()
	}
}

// Poll implements [future.Future].
func (d *Delay) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if d.done {
		panics.Finished("delay.Delay")
	}
	if !d.wait(ctx, d.left(ctx)) {
		return future.Pending[future.Unit]()
	}
	return future.Ready(future.Unit{})
}

// left starts the Delay on the clock of ctx, if it is not running there
// already, and returns the time left.
func (d *Delay) left(ctx *future.Context) time.Duration {
	wheel := (*sched.Context)(ctx).Timers()
	if wheel != nil && wheel == d.wheel {
		return d.timer.When - wheel.Now()
	}
	left := d.timer.When
	switch {
	case d.wheel != nil: // it has moved to another executor
		left -= d.wheel.Now()
	case d.alarm != nil:
		left = d.alarm.at.Sub(Now(ctx))
		if wheel == nil {
			return left
		}
	}
	if d.wheel != nil || d.alarm != nil {
		d.disarm()
	}
	if wheel != nil {
		d.wheel, d.timer.When = wheel, timer.Add(wheel.Now(), max(left, 0))
	} else {
		d.alarm = &alarm{at: Now(ctx).Add(left)}
	}
	return left
}

// wait finishes the Delay if no time is left, and otherwise arranges a wake.
func (d *Delay) wait(ctx *future.Context, left time.Duration) (over bool) {
	switch {
	case left <= 0:
		d.Drop()
	case d.wheel != nil:
		d.wheel.Arm(&d.timer, ctx.Waker())
	default:
		d.alarm.wait(ctx, left)
	}
	return left <= 0
}

func (a *alarm) wait(ctx *future.Context, left time.Duration) {
	a.waker.Set(ctx.Waker())
	// An alarm rings early if the wall clock is set back. Then it is set again.
	if a.rung.Swap(false) || a.stop == nil {
		a.stop = clockOf(ctx).AfterFunc(left, func() {
			a.rung.Store(true)
			a.waker.Wake()
		})
	}
}

// Drop frees the timer.
func (d *Delay) Drop() {
	d.disarm()
	d.done = true
}

// disarm stops the wait, and returns the waker that it would have woken, or nil.
func (d *Delay) disarm() (w waker.Waker) {
	if d.wheel != nil {
		w = d.wheel.Cancel(&d.timer)
	} else if a := d.alarm; a != nil && a.stop != nil {
		a.stop()
		w = a.waker.Take()
	}
	d.wheel, d.alarm = nil, nil
	return w
}
