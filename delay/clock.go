package delay

import (
	"sync/atomic"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// A Clock is an executor's own idea of time. An executor that implements it,
// and names itself to task.NewSet, controls every delay of its tasks. Its
// methods, and stop, must be safe from any goroutine.
type Clock interface {
	// Now returns the current time.
	Now() time.Time
	// AfterFunc calls f, which does not block, once d has passed, unless stop is
	// called first.
	AfterFunc(d time.Duration, f func()) (stop func())
}

// Now returns the current time of the executor behind ctx. Code that may run in
// a simulation should use it in place of [time.Now].
func Now(ctx *future.Context) time.Time {
	if host := virtual.Of(ctx); host != nil {
		return host.Time()
	}
	return clockOf(ctx).Now()
}

// Monotonic is like [Now], but reads a clock that is never set. Use it to measure an
// interval. The two differ only on a simulated host whose clock is skewed: elsewhere,
// a [time.Time] carries a monotonic reading of its own.
func Monotonic(ctx *future.Context) time.Time {
	if host := virtual.Of(ctx); host != nil {
		return host.World.Time()
	}
	return clockOf(ctx).Now()
}

// inner returns what the library's own futures see of ctx.
func inner(ctx *future.Context) *poll.Context { return (*poll.Context)(ctx) }

func clockOf(ctx *future.Context) Clock {
	if c, ok := future.Service[Clock](ctx); ok {
		return c
	}
	return systemClock{}
}

type systemClock struct{}

func (systemClock) Now() time.Time { return time.Now() }

func (systemClock) AfterFunc(d time.Duration, f func()) func() {
	t := time.AfterFunc(d, f)
	return func() { t.Stop() }
}

// An alarm is a deadline, and a wait for it on a Clock.
type alarm struct {
	at    time.Time
	stop  func() // nil unless waiting
	rung  atomic.Bool
	waker waker.Slot
}

func (a *alarm) wait(ctx *future.Context, left time.Duration) {
	a.waker.Set(ctx.Waker())
	// An alarm rings early if the wall clock is set back. Then it is set again.
	if a.rung.Swap(false) || a.stop == nil {
		a.stop = clockOf(ctx).AfterFunc(left, a.Wake)
	}
}

func (a *alarm) Wake() {
	a.rung.Store(true)
	a.waker.Wake()
}
