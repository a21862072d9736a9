// Package observer is how a future reaches diagnostics from inside a poll. Package inspect
// is at the other end.
package observer

import (
	"context"

	"github.com/futures/futures/internal/rt/poll"
)

// An Observer is a wrapper of a task's Body that follows its polls from goroutine to
// goroutine. It sets poll.Worker.Observed during each.
type Observer interface {
	// Resumed says that the poll goes on in the calling goroutine. id is the Observer's
	// to use, and must be kept with that goroutine.
	Resumed(id *string)
	// Labels returns the profiler's labels for the task, or nil.
	Labels() context.Context
	// Debugged reports whether the task is to record where it waits, and what it takes.
	Debugged() bool
	// Track, for a debugged task, reports a leak at the end of the run unless untrack has
	// been called.
	Track(describe func() (what, line string)) (untrack func())
}

// Of returns the Observer of the poll in progress, or nil.
func Of(c *poll.Context) Observer {
	if !c.Worker().Observed {
		return nil
	}
	o, _ := poll.Find[Observer](c.Task().Body())
	return o
}

// Debugged reports whether the running task is. Every lock asks, so this is kept small
// enough to inline.
func Debugged(c *poll.Context) bool { return c.Worker().Observed && debugged(c) }

func debugged(c *poll.Context) bool { return Of(c).Debugged() }
