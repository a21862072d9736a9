// Package timer provides an executor's clock and timers.
package timer

import (
	"math"
	"sync/atomic"
	"time"
)

// Never is later than every reading of a Clock.
const Never = time.Duration(math.MaxInt64)

// Add returns at+d for a reading at, or Never where that would overflow.
func Add(at, d time.Duration) time.Duration {
	if d > Never-at {
		return Never
	}
	return at + d
}

// A Clock reads the time since its epoch. It is safe for concurrent use.
type Clock struct {
	epoch   time.Time
	virtual bool
	elapsed atomic.Int64 // the reading of a virtual clock
}

// NewClock returns a Clock that follows package time. Inside a synctest
// bubble, it follows the bubble.
func NewClock() *Clock { return &Clock{epoch: time.Now()} }

// NewVirtualClock returns a Clock that only Advance moves.
func NewVirtualClock(epoch time.Time) *Clock { return &Clock{epoch: epoch, virtual: true} }

// Now returns the time since the epoch.
func (c *Clock) Now() time.Duration {
	if c.virtual {
		return time.Duration(c.elapsed.Load())
	}
	return time.Since(c.epoch) // one clock read, where time.Now makes two
}

// Time returns the current time.
func (c *Clock) Time() time.Time {
	if c.virtual {
		return c.epoch.Add(c.Now())
	}
	return time.Now()
}

// RealTime returns the time of a reading. That is zero if c is virtual, or the reading is Never.
func (c *Clock) RealTime(reading time.Duration) time.Time {
	if c.virtual || reading == Never {
		return time.Time{}
	}
	now := time.Now() // the wall clock may have been set since the epoch
	return now.Add(reading - now.Sub(c.epoch))
}

// Follow makes a virtual Clock that is not in use yet follow package time, from now.
func (c *Clock) Follow() { c.epoch, c.virtual = time.Now(), false }

// Advance moves a virtual clock forward to the reading to.
func (c *Clock) Advance(to time.Duration) { c.elapsed.Store(int64(max(to, c.Now()))) }
