package task

import (
	"time"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/sched"
)

// An Option configures an executor. Every executor's constructor takes them.
type Option func(*sched.Config)

// OnPanic sends the panics of tasks, and of the Drop methods that the executor
// calls, to hook instead of [log/slog]. The hook runs where the panic was
// recovered. That is usually the executor's goroutine, but a refused spawn, for
// one, is dropped by its spawner, so the hook must be safe for concurrent use.
func OnPanic(hook func(*PanicError)) Option {
	panics.NeedFunc("task.OnPanic", hook != nil)
	return func(c *sched.Config) {
		c.OnPanic = func(p *panics.Panic) { hook((*PanicError)(p)) }
	}
}

// MaxTasks refuses a spawn with [ErrFull] while n tasks are alive, not counting
// the future given to [Run]. The tasks that concurrent streams and loaders start
// for their own use count, but are never refused. It panics if n is not positive.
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
