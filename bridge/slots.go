package bridge

import "github.com/futures/futures/internal/rt/line"

// Slots bound how many calls of [DoLimited] and [GoLimited] are in progress at once.
// They are safe for concurrent use, across executors. To bound a rate, see package limit.
//
// A call waits for a slot first come first served, and with no goroutine. It keeps the slot
// until its function returns, even if its future is dropped, and a simulation's clock waits
// that long for it.
//
// A timeout around the future includes the wait. For one that starts with the call,
// use [context.WithTimeout] inside the function.
type Slots struct {
	size int
	sem  line.Semaphore
}

// NewSlots returns Slots for n calls. It panics if n is not positive.
func NewSlots(n int) *Slots {
	if n <= 0 {
		panic("bridge.NewSlots: the limit must be positive")
	}
	return &Slots{size: n}
}

// Limiter is another name for [Slots].
//
// Deprecated: Use Slots, which is not mistaken for the rate limit in package limit.
//
//go:fix inline
type Limiter = Slots

// NewLimiter is another name for [NewSlots].
//
// Deprecated: Use NewSlots.
//
//go:fix inline
func NewLimiter(n int) *Slots { return NewSlots(n) }
