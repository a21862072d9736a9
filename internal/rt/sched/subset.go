package sched

import (
	"context"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

// A Subset is the tasks of a Set that share one poll.Queue, and is their poll.Executor.
// Only a Set with an Owner has more than one, or counts their tasks.
type Subset struct {
	poll.Queue
	set   *Set
	tally Counts // the Owner's own; not yet added to counts

	// These are guarded by set.first.mu.
	counts  Counts
	removed bool
}

// Counts counts the tasks of a Subset.
type Counts struct{ Spawned, Finished, Panicked, Refused uint64 }

// Add adds d to c.
func (c *Counts) Add(d Counts) {
	c.Spawned += d.Spawned
	c.Finished += d.Finished
	c.Panicked += d.Panicked
	c.Refused += d.Refused
}

// InitSubset makes a zero Subset a part of s.
func (s *Set) InitSubset(q *Subset, name string) {
	q.set, q.Name, q.Executor, q.Scope.Queue = s, name, q, &q.Queue
	q.Attachments = s.main.Attachments
	if s.owner != nil {
		q.Owner = &s.runner.Worker
	}
}

// SubsetOf returns the Subset that q is part of.
func SubsetOf(q *poll.Queue) *Subset {
	outer, _ := q.Executor.(*Subset)
	return outer
}

// Set returns the Set of q.
func (q *Subset) Set() *Set { return q.set }

// Spawn implements poll.Executor.
func (q *Subset) Spawn(w *poll.Worker, t *poll.Task) {
	s := q.set
	switch {
	case w == nil || w != q.Owner:
		if s.admit(q, s.nearby(), t, false) {
			q.Push(t)
		}
	case !s.mustAdmit.Load():
		t.Admit(&q.Queue)
		q.tally.Spawned++
		q.Schedule(t)
	case s.admit(q, &s.first, t, false):
		q.Schedule(t)
	}
}

// Push implements poll.Executor.
func (q *Subset) Push(t *poll.Task) {
	if s := q.set; s.owner != nil {
		s.owner.Push(t)
	} else {
		s.push(t)
	}
}

// Report implements poll.Executor. A panic in the hook must not stop the executor either.
func (q *Subset) Report(list panics.List) {
	for _, p := range list {
		panics.Try(func() { q.set.config.OnPanic(p) }).Log()
	}
}

// Values implements poll.Executor.
func (q *Subset) Values() context.Context {
	if values := q.set.values.Load(); values != nil {
		return values
	}
	return context.Background()
}

// Publish moves the tally to where other goroutines can read it, on the Owner's goroutine.
func (q *Subset) Publish() {
	if q.tally != (Counts{}) {
		q.set.first.mu.Lock()
		q.publish()
		q.set.first.mu.Unlock()
	}
}

func (q *Subset) publish() {
	q.counts.Add(q.tally)
	q.tally = Counts{}
}

// Counts returns the counts of q, from any goroutine.
func (q *Subset) Counts() Counts {
	q.set.first.mu.Lock()
	defer q.set.first.mu.Unlock()
	return q.counts
}

// Close refuses later spawns on q, and cancels its tasks. It needs a Set with an Inspector,
// which lists them all.
func (q *Subset) Close() {
	q.set.lockAll()
	q.removed = true
	tasks := q.set.listed()
	q.set.unlockAll()
	for _, t := range tasks {
		if t.Home() == &q.Queue {
			t.Cancel()
		}
	}
}

// Remove refuses later spawns on q, unless it has live tasks. A queue with none
// cannot get a spawn from a poll, so only admit has to check.
func (q *Subset) Remove() bool {
	q.set.first.mu.Lock()
	defer q.set.first.mu.Unlock()
	q.removed = q.removed || q.counts.Spawned == q.counts.Finished
	return q.removed
}
