package limit

import (
	"math"
	"time"

	"golang.org/x/time/rate"
)

// lateness is how far back a waiter may date the taking of its tokens. Real timers fire
// late, and a small bucket overflows meanwhile, which would lower the rate. Making up for
// any delay at all would release the whole line at once after a stall.
const lateness = 5 * time.Millisecond

// A bucket holds tokens for callers that may come late.
type bucket struct {
	*rate.Limiter
	last time.Time // when tokens were last taken
}

// earliest returns how far back a caller that has waited since the given time may go.
func (b *bucket) earliest(since, now time.Time) time.Time {
	return later(later(since, b.last), now.Add(-lateness))
}

// due returns when such a caller can have n tokens.
func (b *bucket) due(n float64, since, now time.Time) time.Time {
	from := b.earliest(since, now)
	d := math.Round(max(n-b.TokensAt(from), 0) / float64(b.Limit()) * float64(time.Second))
	if d >= float64(rate.InfDuration) {
		return from.Add(rate.InfDuration)
	}
	return from.Add(time.Duration(d))
}

// take takes n tokens at the time when they were due.
func (b *bucket) take(n int, due time.Time) {
	b.ReserveN(due, n) // AllowN could refuse over a rounding error
	b.last = due
}

// available returns how many tokens a line of callers can have now, if they have waited long.
func (b *bucket) available(now time.Time) float64 {
	from := b.earliest(time.Time{}, now)
	return b.TokensAt(from) + now.Sub(from).Seconds()*float64(b.Limit())
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
