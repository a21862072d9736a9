package delay

import (
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/timer"
)

// A deadline is a Delay in two words, for Timeout, whose main cost is its size. It
// takes a whole Delay only when it must wait or check the time, and then reuses one
// if it can.
//
//	                       when        delay
//	not started            the length  nil
//	started on a wheel     its end     the mark of that wheel's store
//	later, or no wheel                 its own
type deadline struct {
	when  time.Duration
	delay *Delay
}

// A store belongs to one wheel, and to the goroutine of its executor.
type store struct {
	mark  Delay // never changes, so any goroutine may read it
	spare []*Delay
}

const (
	marked   = ended - 1 // the timer.When of a mark
	maxSpare = 1024      // so that the Delays of a burst go back
)

// storeOf returns nil if the executor has no wheel.
func storeOf(ctx *future.Context) *store {
	wheel := (*sched.Context)(ctx).Timers()
	if wheel == nil {
		return nil
	}
	s, _ := wheel.Store.(*store)
	if s == nil {
		s = &store{mark: Delay{timer.Timer{When: marked}, wheel}}
		wheel.Store = s
	}
	return s
}

// start starts d. On a wheel it returns the length, which is as good as the time
// left, since a wheel works from the end. Otherwise it returns zero.
func (d *deadline) start(ctx *future.Context) (length time.Duration) {
	if s := storeOf(ctx); s != nil {
		length = d.when
		d.when, d.delay = timer.Add(s.mark.wheel.Now(), length), &s.mark
	} else {
		d.delay = For(d.when)
		d.delay.left(ctx)
	}
	return length
}

// own returns the Delay of a deadline that has started.
func (d *deadline) own(ctx *future.Context) *Delay {
	if mark := d.delay; mark.timer.When == marked {
		if s := storeOf(ctx); s != nil && len(s.spare) > 0 {
			last := len(s.spare) - 1
			d.delay, s.spare = drop.Take(&s.spare[last]), s.spare[:last]
		} else {
			d.delay = new(Delay)
		}
		d.delay.timer.When, d.delay.wheel = d.when, mark.wheel
	}
	return d.delay
}

// finish is drop from inside a poll.
func (d *deadline) finish(ctx *future.Context) {
	if d.delay.timer.When != marked {
		recycle(ctx, d.delay)
	}
	d.delay = nil
}

func recycle(ctx *future.Context, d *Delay) {
	d.finish(ctx)
	if s := storeOf(ctx); s != nil && len(s.spare) < maxSpare {
		s.spare = append(s.spare, d)
	}
}

func (d *deadline) drop() {
	if own := drop.Take(&d.delay); own != nil && own.timer.When != marked {
		own.Drop()
	}
}
