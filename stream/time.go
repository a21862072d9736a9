package stream

import (
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
)

// A deadline is delay.Until by the monotonic clock.
type deadline struct {
	delay.Delay
	at      time.Time
	started bool
}

func (d *deadline) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if !d.started {
		d.started = true
		d.Reset(d.at.Sub(delay.Monotonic(ctx)))
	}
	return d.Delay.Poll(ctx)
}

func (d *deadline) Describe() future.Wait { return future.Wait{What: "timer", Due: d.at} }

// Missed says what an [Interval] does about ticks that fell due while its consumer
// was busy. The first of them always comes at once.
type Missed int

const (
	// MissedSkip leaves the others out and keeps to the old schedule, as a [time.Ticker] does.
	MissedSkip Missed = iota
	// MissedBurst gives them all, as fast as they are asked for.
	MissedBurst
	// MissedDelay leaves the others out and starts a new schedule from now.
	MissedDelay
)

// Interval returns a stream that ticks every period, starting one period after
// its first poll. An item is the time at which its tick was due. It panics if
// period is not positive, or missed is none of the constants.
func Interval(period time.Duration, missed Missed) Stream[time.Time] {
	if period <= 0 || missed < MissedSkip || missed > MissedDelay {
		panic("stream.Interval: needs a positive period and a Missed constant")
	}
	var due, label time.Time // the next tick by the monotonic clock, and as its item gives it
	var timer slot[future.Unit]
	return adapt("stream.Interval", &timer, func(ctx *future.Context) step[time.Time] {
		if timer.f == nil {
			label, due = delay.Now(ctx).Add(period), delay.Monotonic(ctx).Add(period)
			timer.f = &deadline{at: due}
		}
		if _, ok := timer.poll(ctx); !ok {
			return pending[time.Time]()
		}
		var skipped time.Duration
		if late := delay.Monotonic(ctx).Sub(due); late >= period && missed == MissedSkip {
			skipped = late.Truncate(period)
		} else if late >= period && missed == MissedDelay {
			skipped = late
		}
		tick := label
		label, due = label.Add(skipped).Add(period), due.Add(skipped).Add(period)
		timer.f = &deadline{at: due}
		return item(tick)
	}, timer.drop)
}

// Chunks returns the items of s in slices of size. A shorter slice is given at
// the end and, if wait is not zero, when its first item has waited that long.
// It panics if size is not positive or wait is negative.
func Chunks[T any](s Stream[T], size int, wait time.Duration) Stream[[]T] {
	if size <= 0 || wait < 0 {
		panic("stream.Chunks: needs a positive size and a wait that is not negative")
	}
	in := own("stream.Chunks", s)
	var chunk []T
	var timer slot[future.Unit]
	return adapt("stream.Chunks", timer.beside(in), func(ctx *future.Context) step[[]T] {
		flush := false
		for more := true; more; more = more && !flush && !ctx.YieldIfDue() {
			var v T
			if v, more, flush = in.next(ctx); more {
				if chunk = append(chunk, v); len(chunk) == 1 && wait > 0 {
					timer.f = &deadline{at: delay.Monotonic(ctx).Add(wait)}
				}
				flush = len(chunk) == size
			}
		}
		if !flush && timer.f != nil {
			_, flush = timer.poll(ctx)
		}
		if !flush || len(chunk) == 0 {
			return none[[]T](flush)
		}
		timer.drop()
		return item(drop.Take(&chunk))
	}, timer.drop, func() { drop.Output(&chunk) }, in.drop)
}

// Throttle returns the items of s at least gap apart. None is left out: s is just
// not polled during a gap.
func Throttle[T any](s Stream[T], gap time.Duration) Stream[T] {
	in := own("stream.Throttle", s)
	var timer slot[future.Unit]
	return adapt("stream.Throttle", timer.before(in), func(ctx *future.Context) step[T] {
		if timer.f != nil {
			if _, ok := timer.poll(ctx); !ok {
				return pending[T]()
			}
		}
		v, ok, ended := in.next(ctx)
		if !ok {
			return none[T](ended)
		}
		timer.f = &deadline{at: delay.Monotonic(ctx).Add(gap)}
		return item(v)
	}, timer.drop, in.drop)
}

// Debounce returns each item of s after which no other has come for the time quiet.
// An item that a later one replaces is discarded, as by [future.Discard]. When s ends,
// its last item is given at once. Debounce panics if quiet is negative.
func Debounce[T any](s Stream[T], quiet time.Duration) Stream[T] {
	if quiet < 0 {
		panic("stream.Debounce: needs a time that is not negative")
	}
	in := own("stream.Debounce", s)
	var latest future.Option[T]
	var timer slot[future.Unit]
	discard := func() {
		if old := drop.Take(&latest); old.OK {
			drop.Output(&old.Value)
		}
	}
	return adapt("stream.Debounce", timer.beside(in), func(ctx *future.Context) step[T] {
		flush, replaced := false, false
		for more := true; more; more = more && !ctx.YieldIfDue() {
			var v T
			if v, more, flush = in.next(ctx); more {
				ctx.Protect(discard)
				latest, replaced = future.Some(v), true
			}
		}
		if replaced {
			timer.drop()
			timer.f = delay.For(quiet)
		}
		if !flush && latest.OK {
			_, flush = timer.poll(ctx)
		}
		if !flush || !latest.OK {
			return none[T](flush)
		}
		timer.drop()
		return item(drop.Take(&latest).Value)
	}, timer.drop, discard, in.drop)
}
