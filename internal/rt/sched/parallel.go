package sched

import (
	"context"
	"runtime"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/values"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/timer"
)

// This file polls tasks in parallel. A goroutine borrows a Runner from a shard to do so.

// Run polls t once on the calling goroutine, and reports whether it needs another
// poll. It does nothing once teardown has begun.
func Run(t *poll.Task) (again bool) { return pollOnce(t, false) }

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

// maxIdleRunners bounds the Runners that a shard keeps after many tasks have blocked at once.
const maxIdleRunners = 4

func pollOnce(t *poll.Task, pooling bool) (again bool) {
	SubsetOf(t.Home()).set.withRunner(t, pooling, func(rn *Runner) { again = rn.pollVisibly(t) })
	return again
}

// withRunner gives polls a Runner and one turn, unless t, its first task, is not to be polled.
// A task that panics or calls runtime.Goexit ends the turn.
func (s *Set) withRunner(t *poll.Task, pooling bool, polls func(*Runner)) {
	sh := s.nearby()
	rn := s.borrowRunner(sh, t)
	if rn == nil {
		return
	}
	defer s.returnRunner(sh, rn)
	rn.Stacks.Pooling = pooling && s.run.root != nil // with no root, no teardown would close the pool
	rn.Stacks.Goroutine = ""
	rn.Turn.Init(s.run.clock)
	rn.Turn.Begin(s.config.Turn)
	rn.Try(func() { polls(rn) })
}

// borrowRunner returns an idle Runner or a new one, or nil if t is not to be polled.
func (s *Set) borrowRunner(sh *shard, t *poll.Task) (rn *Runner) {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	if s.ending || t.Done() {
		return nil
	}
	sh.borrowed++
	if last := len(sh.idle) - 1; last >= 0 {
		rn, sh.idle = drop.Take(&sh.idle[last]), sh.idle[:last]
		return rn
	}
	rn = new(Runner)
	rn.init(s)
	return rn
}

func (s *Set) returnRunner(sh *shard, rn *Runner) {
	sh.mu.Lock()
	if len(sh.idle) < maxIdleRunners {
		sh.idle = append(sh.idle, rn)
	} else {
		sh.mu.Unlock()
		rn.Stacks.Close()
		sh.mu.Lock()
	}
	sh.borrowed--
	if s.ending {
		select {
		case s.run.left <- struct{}{}:
		default:
		}
	}
	draining := len(s.drains) > 0 && len(sh.live) <= 1
	sh.mu.Unlock()
	if draining {
		s.wakeDrains(nil)
	}
}

// closeRunnersAndUnlock waits until no Runner is borrowed, and closes them all. The
// caller holds every lock, and has set ending.
func (s *Set) closeRunnersAndUnlock() {
	for _, borrowed := s.count(); borrowed > 0; _, borrowed = s.count() {
		s.unlockAll()
		<-s.run.left
		s.lockAll()
	}
	var idle []*Runner
	for sh := range s.each() {
		idle = append(idle, drop.Take(&sh.idle)...)
	}
	s.unlockAll()
	for _, rn := range idle {
		rn.Stacks.Close()
	}
}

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
