package sched

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/poll"
)

// This file polls tasks in parallel. A goroutine borrows a Runner from a shard to do so.

// Run polls t once on the calling goroutine, and reports whether it needs another
// poll. It does nothing once teardown has begun.
func Run(t *poll.Task) (again bool) { return pollOnce(t, false) }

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
	rn.WillRelease = pooling && s.run.root != nil // with no root, no teardown would release it
	if s.config.Inspector != nil {
		s.config.Inspector.Moved(&rn.Worker)
	}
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
		rn.Release()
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
		rn.Release()
	}
}
