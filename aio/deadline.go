package aio

import (
	"context"
	"sync"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
)

// A deadline is that of one direction of a net.Conn. It applies to the calls in progress too.
// The zero value never expires.
type deadline struct {
	mu     sync.Mutex
	ctx    context.Context // ended while the deadline is in the past; made on first use
	cancel context.CancelFunc
	timer  *time.Timer // nil unless it is in the future
}

// context returns a context that ends when the deadline passes, wherever that has been moved.
func (d *deadline) context() context.Context {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.needContext()
	return d.ctx
}

func (d *deadline) needContext() {
	if d.ctx == nil {
		d.ctx, d.cancel = context.WithCancel(context.Background())
	}
}

func (d *deadline) set(t time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.timer != nil {
		drop.Take(&d.timer).Stop()
	}
	if d.ctx != nil && d.ctx.Err() != nil {
		d.ctx = nil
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
	d.needContext()
	d.cancel()
}
