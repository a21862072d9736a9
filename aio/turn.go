package aio

import (
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/sem"
)

// A turn is one operation's use of one direction of a socket, which is a
// semaphore of one. It is small, because every read and write allocates one.
type turn struct {
	claim          *sem.Claim // made only if another operation is ahead
	holding, ended bool
}

// wait reports whether the operation may go ahead.
func (t *turn) wait(ctx *sched.Context, line *sem.Semaphore, name string) bool {
	switch {
	case t.holding:
		return true
	case t.ended:
		panics.Finished(name)
	case t.claim == nil && !line.Try(1, 1, nil):
		t.claim = new(sem.Claim)
	}
	if t.claim != nil {
		t.holding = line.Poll(ctx, 1, 1, t.claim)
		return t.holding
	}
	// A peer that never pauses must not let a loop over its socket keep the executor.
	if t.holding = true; ctx.Tired() {
		ctx.Yield()
		return false
	}
	return true
}

func (t *turn) end(line *sem.Semaphore) {
	if t.claim != nil {
		line.Release(1, t.claim)
	} else if t.holding {
		line.Give(1, 1)
	}
	*t = turn{ended: true}
}
