package poll

import (
	"context"
	"time"

	"github.com/futures/futures/internal/leaf/values"
	"github.com/futures/futures/internal/rt/timer"
)

// A Deadline says when the future that is being polled will be dropped, at the latest. A future
// that drops its child at some time narrows it while it polls that child, and defers putting it
// back. It is no part of the Scope, so a task never inherits it. The zero value is no deadline.
type Deadline struct {
	// A timeout has a reading of the Worker's Timers at hand, and only the rare future that
	// asks pays for making a time of it. This is timer.Never less the earliest such reading.
	urgency time.Duration
	at      time.Time // on the real clock, or zero
	lent    bool      // the future may outlive the run
}

// NarrowReading narrows d to a reading of the Worker's Timers, until RestoreReading(old).
func (d *Deadline) NarrowReading(when time.Duration) (old time.Duration) {
	old, d.urgency = d.urgency, max(d.urgency, timer.Never-when)
	return old
}

// RestoreReading undoes NarrowReading.
func (d *Deadline) RestoreReading(old time.Duration) { d.urgency = old }

// Narrow narrows d to a time on the real clock, unless that is zero, until Restore(old).
func (d *Deadline) Narrow(at time.Time) (old Deadline) {
	old, d.at = *d, earlier(d.at, at)
	return old
}

// Lift clears d for a future that a drop from outside would not stop, until Restore(old).
func (d *Deadline) Lift() (old Deadline) {
	old, *d = *d, Deadline{lent: true}
	return old
}

// Restore undoes Narrow or Lift.
func (d *Deadline) Restore(old Deadline) { *d = old }

// Deadline returns the time on the real clock by which the future that is being polled
// will be dropped, or zero if none is known.
func (c *Context) Deadline() time.Time {
	w := c.worker
	d := &w.Nest.Deadline
	at := d.at
	if d.urgency > 0 {
		at = earlier(at, w.Timers.RealTime(timer.Never-d.urgency))
	}
	if q := c.Queue(); q != nil && !d.lent {
		if run, ok := q.Executor.Values().(*values.Layer); ok { // its end cancels every task
			at = earlier(at, DeadlineOf(run.Own))
		}
	}
	return at
}

// DeadlineOf returns the time at which ctx will end, or zero.
func DeadlineOf(ctx context.Context) time.Time {
	// A wrapper that detaches a context may have kept its Deadline method.
	if at, ok := ctx.Deadline(); ok && ctx.Done() != nil {
		return at
	}
	return time.Time{}
}

func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
