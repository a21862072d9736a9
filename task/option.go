package task

import (
	"time"

	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
)

// An Option configures an executor. Every executor's constructor takes them.
type Option func(*sched.Config)

// OnPanic sends the panics of tasks, and of the Drop methods that the executor
// calls, to hook instead of [log/slog]. The hook runs where the panic was
// recovered. That is usually the executor's goroutine, but a refused spawn, for
// one, is dropped by its spawner, so the hook must be safe for concurrent use.
func OnPanic(hook func(*PanicError)) Option {
	if hook == nil {
		panic("task.OnPanic: nil function")
	}
	return func(c *sched.Config) {
		c.OnPanic = func(p *panics.Panic) { hook((*PanicError)(p)) }
	}
}

// MaxTasks refuses a spawn with [ErrFull] while n tasks are alive, not counting
// the future given to [Run]. It panics if n is not positive.
func MaxTasks(n int) Option {
	if n <= 0 {
		panic("task.MaxTasks: the limit must be positive")
	}
	return func(c *sched.Config) { c.MaxTasks = n }
}

// Turn sets how long tasks may run before [future.Context.ShouldYield] asks them
// to stop. The default is a millisecond. It panics if d is not positive.
func Turn(d time.Duration) Option {
	if d <= 0 {
		panic("task.Turn: the length must be positive")
	}
	return func(c *sched.Config) { c.Turn = d }
}

// A Stall is a poll that is holding up its executor.
type Stall struct {
	Queue, Task string        // Task is the type of the future
	Duration    time.Duration // so far
	Stack       []byte        // of the code that is blocking or busy
}

// OnStall calls report, on another goroutine and while the poll is still going
// on, for each poll that takes longer than threshold. It adds a timer to every
// poll, and each report stops the world to collect stacks. It panics unless
// threshold is positive and report is set.
func OnStall(threshold time.Duration, report func(Stall)) Option {
	if threshold <= 0 || report == nil {
		panic("task.OnStall: needs a positive threshold and a function")
	}
	return func(c *sched.Config) {
		c.StallAfter, c.OnStall = threshold, func(s sched.Stall) { report(Stall(s)) }
	}
}
