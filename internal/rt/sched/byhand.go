package sched

import (
	"context"

	"github.com/futures/futures/internal/leaf/values"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/timer"
)

// ScopeOf returns the Scope of c, for a spawn. If c has no executor, it gets one that is
// always running, and polls its tasks on goroutines.
func ScopeOf(c *poll.Context) *poll.Scope {
	if c.Queue() == nil {
		giveExecutor(c)
	}
	return c.Scope()
}

func giveExecutor(c *poll.Context) {
	s := NewSet[func(*Config)](nil, Go, nil)
	s.run, s.pushing = &run{ctx: context.Background(), clock: timer.NewClock()}, true
	s.values.Store(&values.Layer{Own: s.run.ctx})
	c.SetScope(c.Scope().On(&s.main.Queue))
}
