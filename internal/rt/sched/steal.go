package sched

import (
	"runtime"

	"github.com/futures/futures/internal/rt/poll"
)

// This file shares the ready tasks of a Set among goroutines that each poll many.
//
// A goroutine works for one turn. It steals the oldest task of some shard, and then polls
// what that has spawned or woken, newest first, so that a tree of tasks is walked depth
// first and few of them are alive at once. When those run out it steals again. What is
// left at the end of the turn waits behind the older tasks, and each turn begins at the
// next shard, so no task starves.
//
// While any task is queued, one spare goroutine is waiting for a processor. It gets one
// when a core is free, a turn ends or a task blocks, and starts the next spare before it polls.

// Offer queues t for whichever goroutine gets to it first.
func Offer(t *poll.Task) { SubsetOf(t.Home()).set.offer(t, (*backlog).pushRecent) }

func (s *Set) offer(t *poll.Task, push func(*backlog, *poll.Task)) {
	if r, _ := s.put(s.nearby(), t, push); r != nil {
		s.needSpare(r)
	}
}

func (s *Set) needSpare(r *run) {
	if !r.spare.Load() && !r.spare.Swap(true) {
		go s.workOneTurn(r)
	}
}

func (s *Set) workOneTurn(r *run) {
	// Go runs a new goroutine ahead of those that wait, so a chain of spares would starve them.
	runtime.Gosched()
	r.spare.Store(false)
	t, victim := s.steal(r, uint(r.turns.Add(1)))
	if t == nil {
		return
	}
	s.needSpare(r)
	own := s.nearby()
	own.mu.Lock()
	own.ready.recent = 0
	own.mu.Unlock()

	s.withRunner(t, true, func(rn *Runner) {
		for t != nil {
			if rn.pollVisibly(t) {
				s.offer(t, (*backlog).pushLast)
			}
			if rn.Turn.PollDue() && rn.Turn.PacePolls() || s.Stopped() {
				return
			}
			if t, _ = s.take(r, s.nearby(), (*backlog).popRecent); t == nil {
				t, victim = s.steal(r, victim)
			}
		}
	})
}

// steal takes the oldest task of the first shard that has any, counting round from the given one.
func (s *Set) steal(r *run, from uint) (t *poll.Task, victim uint) {
	n := s.size()
	for i := range n {
		victim = (from + i) % n
		if t, _ = s.take(r, s.at(victim), (*backlog).popOldest); t != nil {
			break
		}
	}
	return t, victim
}
