package limit

import (
	"sync"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/line"
)

// A watchdog makes an offer to the first in line if that is still there when the second is due.
// The first may be alive but no longer polled, and the offer then lapses like any other.
//
// A clock may be user code, so the timer is not touched under the queue's lock.
type watchdog struct {
	queue  *queue
	tokens float64       // that the two want
	after  time.Duration // until they are there

	mu        sync.Mutex
	timer     delay.Delay
	dismissed bool
}

func (d *watchdog) start(ctx *future.Context) {
	d.mu.Lock()
	d.timer.Reset(d.after)
	due := !d.dismissed && d.timer.Poll(ctx.WithWaker(d)).IsReady()
	d.mu.Unlock()
	if due {
		d.Wake()
	}
}

func (d *watchdog) Wake() {
	var wakes line.Wakes
	q := d.queue
	q.Lock()
	if q.watchdog == d {
		q.timed, q.watchdog = nil, nil
	}
	q.unlock(nil, &wakes)
}

// A dismissal stops a watchdog. It is a waker, so that it runs once the queue is unlocked.
type dismissal watchdog

func (d *dismissal) Wake() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.dismissed = true
	d.timer.Drop()
}
