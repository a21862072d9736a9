package aio

import (
	"sync"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
)

// A deadline is that of one direction of a net.Conn. It applies to the calls in progress too.
// The zero value never expires.
type deadline struct {
	mu    sync.Mutex
	over  chan struct{} // closed while the deadline is in the past; made on first use
	timer *time.Timer   // nil unless it is in the future
}

func (d *deadline) expired() <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.over == nil {
		d.over = make(chan struct{})
	}
	return d.over
}

func (d *deadline) set(t time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.timer != nil {
		drop.Take(&d.timer).Stop()
	}
	if isClosed(d.over) {
		d.over = nil
	}
	if left := time.Until(t); left > 0 {
		var timer *time.Timer
		timer = time.AfterFunc(left, func() {
			d.mu.Lock()
			defer d.mu.Unlock()
			if d.timer == timer { // or else Stop came too late
				d.expire()
			}
		})
		d.timer = timer
	} else if !t.IsZero() {
		d.expire()
	}
}

func (d *deadline) expire() {
	d.timer = nil
	if d.over == nil {
		d.over = make(chan struct{})
	}
	close(d.over)
}
