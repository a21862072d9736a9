package sched

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/leaf/values"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/timer"
)

// A run is one call of task.Run, or one step of an Owner.
type run struct {
	ctx     context.Context
	values  values.Layer
	root    *poll.Task
	driver  Interrupter
	stopped atomic.Bool

	// These are for a Set with no Owner.
	spare atomic.Bool   // a goroutine is on its way to the tasks that Offer has queued
	turns atomic.Uint32 // how many such goroutines have arrived
	clock *timer.Clock
	left  chan struct{} // gets news when a Runner is returned during teardown
}

// An Interrupter is told when a run is to end, so that it stops waiting.
type Interrupter interface{ Interrupt() }

func (r *run) stop() {
	if !r.stopped.Swap(true) {
		r.driver.Interrupt()
	}
}

// Stop ends the current run. Like Stopped and Going, it is for the goroutine that runs it.
func (s *Set) Stop() { s.run.stop() }

// Stopped reports whether the current run is to end. It may be late with the news of
// the run's context.
func (s *Set) Stopped() bool { return s.run.stopped.Load() }

// Going reports whether the current run is to go on.
func (s *Set) Going() bool { return !s.Stopped() && s.run.ctx.Err() == nil }

// Acquire starts a run on the calling goroutine, which goes on to Serve, or for a step
// with no root, to Pause.
func (s *Set) Acquire(ctx context.Context, root *poll.Task, driver Interrupter) error {
	return s.acquire(&run{ctx: ctx, root: root, driver: driver})
}

func (s *Set) acquire(r *run) error {
	s.lockAll()
	defer s.unlockAll()
	switch {
	case s.closed:
		return taskerr.ErrClosed
	case s.owned:
		return taskerr.ErrRunning
	}
	r.values.Own = r.ctx
	s.owned, s.run = true, r
	s.values.Store(&r.values)
	return nil
}

// Serve admits the root, calls loop, and tears down however that ends.
func (s *Set) Serve(rn *Runner, loop func()) (err error) {
	r := s.run
	defer func() {
		if s.Teardown(rn) {
			err = taskerr.ErrClosed
		}
	}()
	if r.ctx.Done() != nil {
		var watcher sync.WaitGroup
		watcher.Add(1)
		unwatch := context.AfterFunc(r.ctx, func() { r.stop(); watcher.Done() })
		defer func() {
			if !unwatch() {
				watcher.Wait()
			}
		}()
	}
	rn.WillRelease = true
	defer rn.Release()
	if s.admit(&s.main, &s.first, r.root, true) {
		s.main.Push(r.root)
	}
	loop()
	return nil
}

// Pause ends a step and leaves the tasks alive. It fails if s has been closed meanwhile,
// and the caller must then call Teardown.
func (s *Set) Pause() bool {
	s.lockAll()
	defer s.unlockAll()
	if !s.closed {
		s.owned, s.run = false, nil
	}
	return !s.closed
}

// Close refuses further tasks and cancels the live ones. If s is running, it
// leaves that to the running goroutine and does not wait: the caller may be a task.
func (s *Set) Close() {
	s.lockAll()
	closed, owned, r := s.closed, s.owned, s.run
	if !closed {
		s.closed, s.owned = true, true
		s.mustAdmit.Store(true)
	}
	s.unlockAll()
	switch {
	case closed:
	case owned:
		if r != nil {
			r.stop()
		}
	case s.owner != nil:
		s.Teardown(s.runner)
	default:
		rn := new(Runner)
		rn.init(s)
		s.Teardown(rn)
	}
}

// Teardown cancels every live task, one at a time, ends the run, and reports whether s
// is closed.
func (s *Set) Teardown(rn *Runner) (closed bool) {
	s.lockAll()
	s.ending = true
	s.closeRunnersAndUnlock()
	defer func() {
		s.lockAll()
		for sh := range s.each() {
			sh.ready = backlog{} // its tasks have ended, and no goroutine will come for them
		}
		closed = s.closed
		s.values.Store(nil)
		s.run, s.owned, s.ending, s.pushing = nil, false, false, s.owner != nil
		s.unlockAll()
	}()
	// One sweep is enough, since no new task is admitted.
	panics.Persist(func() {
		if s.owner != nil {
			for _, q := range s.owner.Subsets() {
				rn.cancelUnlisted(q)
			}
		}
		for sh := range s.each() {
			for t := sh.last(); t != nil; t = sh.last() {
				rn.cancel(t)
			}
		}
		if s.owner != nil {
			s.owner.Reset()
		}
		if s.config.Inspector != nil {
			s.config.Inspector.Ended()
		}
	})
	return false
}

func (rn *Runner) cancelUnlisted(q *Subset) {
	for q.Ready.Len() > 0 {
		if t := q.Ready.Pop(); !t.Place().Listed && !t.Done() {
			rn.cancel(t)
		}
	}
}

func (rn *Runner) cancel(t *poll.Task) {
	t.Place().Queued = true // as for any task that has ended, so that no wake queues it
	rn.abort(t, taskerr.ErrCanceled)
}

func (sh *shard) last() *poll.Task {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	if n := len(sh.live); n > 0 {
		return sh.live[n-1]
	}
	return nil
}
