package sched

import (
	"time"

	"github.com/futures/futures/internal/rt/poll"
)

// This file is the window through which diagnostics see a Set.

// visitTimeout is how long Visit waits for an Owner to finish a poll.
const visitTimeout = 250 * time.Millisecond

// Visit returns what look makes of the live tasks, from any goroutine. No task is listed
// or ends meanwhile. If the Owner is stuck in a poll, look is told that it has only a
// partial view: tasks may be missing, and their Places must not be read.
func Visit[T any](s *Set, look func(tasks []*poll.Task, partial bool) T) T {
	s.lockAll()
	if s.owner != nil && s.owned {
		s.unlockAll()
		answer := make(chan T, 1)
		s.owner.Ask(func() { answer <- VisitAsOwner(s, look) })
		timeout := time.NewTimer(visitTimeout)
		defer timeout.Stop()
		select {
		case v := <-answer:
			return v
		case <-timeout.C:
			s.lockAll()
		}
	}
	defer s.unlockAll()
	if s.owner != nil && s.owned {
		return look(s.listed(), true)
	}
	return look(s.all(), false)
}

// VisitAsOwner is Visit on the Owner's goroutine, between polls.
func VisitAsOwner[T any](s *Set, look func(tasks []*poll.Task, partial bool) T) T {
	s.lockAll()
	defer s.unlockAll()
	return look(s.all(), false)
}

// VisitListed is Visit for a Set with an Inspector, which lists every task. It does not wait
// for an Owner, and so look must not read a Place.
func VisitListed[T any](s *Set, look func([]*poll.Task) T) T {
	s.lockAll()
	defer s.unlockAll()
	return look(s.listed())
}

// VisitOne is VisitListed for one task of any Set. If that is not listed, it returns zero.
func VisitOne[T any](t *poll.Task, look func(*poll.Task) T) (zero T) {
	if !t.Submitted() {
		return zero
	}
	s := SubsetOf(t.Home()).set
	s.lockAll()
	defer s.unlockAll()
	if live, i := s.shardOf(t).live, int(t.Place().Index); i < len(live) && live[i] == t {
		return look(t)
	}
	return zero
}

func (s *Set) all() []*poll.Task {
	tasks := s.listed()
	if s.owner != nil {
		for _, q := range s.owner.Subsets() {
			for i := range q.Ready.Len() {
				if t := *q.Ready.At(i); !t.Place().Listed && !t.Done() {
					tasks = append(tasks, t)
				}
			}
		}
	}
	return tasks
}

// Change calls change, which changes the running task t, while no Visit is in progress.
func Change(t *poll.Task, change func()) {
	sh := SubsetOf(t.Home()).set.shardOf(t)
	sh.mu.Lock()
	defer sh.mu.Unlock()
	change()
}

// Stepping reports, from inside a poll, whether that is part of a step and not of a run.
func (s *Set) Stepping() bool { return s.run.root == nil }
