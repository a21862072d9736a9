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
	Bounds
	at time.Time // on the real clock, if hasTime is set
}

// Bounds are the part of a Deadline that loops of timeouts and of loans save and restore in
// every poll. They fit in registers, and hold no pointer.
type Bounds struct {
	// A timeout has a reading of the Worker's Timers at hand, and only the rare future that
	// asks pays for making a time of it. This is timer.Never less the earliest such reading.
	urgency time.Duration
	hasTime bool
	lent    bool // the future may outlive the run
}

// NarrowReading narrows b to a reading of the Worker's Timers, until RestoreReading(old).
func (b *Bounds) NarrowReading(when time.Duration) (old time.Duration) {
	old, b.urgency = b.urgency, max(b.urgency, timer.Never-when)
	return old
}

// RestoreReading undoes NarrowReading.
func (b *Bounds) RestoreReading(old time.Duration) { b.urgency = old }

// Lift clears b for a future that a drop from outside would not stop, until restore is called.
func (b *Bounds) Lift() (restore func()) {
	old := *b
	*b = Bounds{lent: true}
	return func() { *b = old }
}

// Until calls poll with the Deadline narrowed to a time on the real clock, unless that is zero.
func (c *Context) Until(at time.Time, poll func()) {
	if !at.IsZero() {
		d := &c.worker.Nest.Deadline
		defer func(old Deadline) { *d = old }(*d)
		d.at, d.hasTime = earlier(d.time(), at), true
	}
	poll()
}

func (d *Deadline) time() time.Time {
	if d.hasTime {
		return d.at
	}
	return time.Time{}
}

// Deadline returns the time on the real clock by which the future that is being polled
// will be dropped, or zero if none is known.
func (c *Context) Deadline() time.Time {
	w := c.worker
	d := &w.Nest.Deadline
	at := d.time()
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
