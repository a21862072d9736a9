package delay

import (
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/sched"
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
	if wheel := (*sched.Context)(ctx).Timers(); wheel != nil {
		return wheel.Time()
	}
	return clockOf(ctx).Now()
}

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
