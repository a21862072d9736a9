package sched

import (
	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/rt/poll"
)

// A backlog is the ready tasks of a shard. Its pop methods return nil if they have no task.
type backlog struct {
	fifo.Queue[*poll.Task]
	recent int // how many at the back came in this turn, and so may overtake the rest
}

func (b *backlog) pushRecent(t *poll.Task) {
	b.Push(t)
	b.recent++
}

// pushLast is for a task that lets all the others go first, as one that has yielded does.
func (b *backlog) pushLast(t *poll.Task) {
	b.Push(t)
	b.recent = 0
}

func (b *backlog) popRecent() *poll.Task {
	if b.recent == 0 {
		return nil
	}
	b.recent--
	return b.PopBack()
}

func (b *backlog) popOldest() *poll.Task {
	b.Trim()
	if b.Len() == 0 {
		return nil
	}
	b.recent = min(b.recent, b.Len()-1)
	return b.Pop()
}

// put queues t in sh for the current run, which it returns, and reports whether t is alone
// there. If there is no run, t has ended since it was woken.
func (s *Set) put(sh *shard, t *poll.Task, push func(*backlog, *poll.Task)) (r *run, alone bool) {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	if s.run == nil {
		return nil, false
	}
	push(&sh.ready, t)
	return s.run, sh.ready.Len() == 1
}

// take pops a task of sh for a goroutine of r, and reports whether any is left. A goroutine
// gets nothing from a later run, which may be in another synctest bubble.
func (s *Set) take(r *run, sh *shard, pop func(*backlog) *poll.Task) (t *poll.Task, more bool) {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	if s.run != r {
		return nil, false
	}
	t = pop(&sh.ready)
	return t, sh.ready.Len() > 0
}
