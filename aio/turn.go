package aio

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/line"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
)

// A turn is one operation's use of one direction of a socket, which is a
// semaphore of one. It is small, because every read and write allocates one.
type turn struct {
	claim          *line.Waiter // made only if another operation is ahead
	holding, ended bool
}

// wait reports whether the operation may go ahead.
func (t *turn) wait(ctx *sched.Context, sem *line.Semaphore, name string) bool {
	switch {
	case t.holding:
		return true
	case t.ended:
		panics.Finished(name)
	case t.claim == nil && !sem.Try(1, 1):
		t.claim = new(line.Waiter)
	}
	if t.claim != nil {
		t.holding = sem.Poll((*future.Context)(ctx), 1, 1, t.claim)
		return t.holding
	}
	// A peer that never pauses must not let a loop over its socket keep the executor.
	if t.holding = true; ctx.Tired() {
		ctx.Yield()
		return false
	}
	return true
}

func (t *turn) end(sem *line.Semaphore) {
	if t.holding {
		sem.Give(1)
	} else if t.claim != nil {
		sem.Leave(t.claim)
	}
	*t = turn{ended: true}
}
