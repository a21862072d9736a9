package sched

import (
	"runtime"

	"github.com/futures/futures/internal/rt/poll"
)

// Go polls t on a goroutine of its own for as long as it stays runnable. No such
// goroutine starts out locked to a thread, so they can all use each other's idle stacks.
// Reusing one would be faster, but its last task may have left it locked.
//
// Starting a goroutine for every task of a burst at once would give each a stack before
// any could be reused. So the tasks wait in a queue, and one goroutine at a time is on its
// way to the first. That starts the next before it polls, so a task that blocks holds up
// no other.
func Go(t *poll.Task) {
	s := SubsetOf(t.Home()).set
	sh := s.nearby()
	if r, first := s.put(sh, t, (*backlog).pushLast); first {
		go s.runFirst(r, sh)
	}
}

func (s *Set) runFirst(r *run, sh *shard) {
	t, more := s.take(r, sh, (*backlog).popOldest)
	if more {
		go s.runFirst(r, sh)
	}
	for t != nil && pollOnce(t, true) {
		runtime.Gosched()
	}
}
