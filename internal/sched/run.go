package sched

import (
	"context"
	"sync/atomic"

	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/timer"
)

// A run is one call of task.Run, or one step of an embedded Loop.
type run struct {
	ctx       context.Context
	clock     *timer.Clock
	root      *Task  // guarded by Set.mu
	interrupt func() // makes the driving goroutine stop waiting
	stepped   bool   // one call of Loop.Step
	stopped   atomic.Bool
}

func (r *run) stop() {
	if !r.stopped.Swap(true) {
		r.interrupt()
	}
}

func (r *run) going() bool { return !r.stopped.Load() && r.ctx.Err() == nil }

// acquire makes the calling goroutine the owner of s, for r.
func (s *Set) acquire(r *run) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.closed:
		return ErrClosed
	case s.owned:
		return ErrRunning
	}
	s.owned, s.run = true, r
	return nil
}

// drive admits root, calls loop, and tears down however that ends. The caller
// has acquired s.
func (s *Set) drive(w *Worker, root *Task, loop func()) (err error) {
	r := s.run
	defer func() {
		if s.teardown(w) {
			err = ErrClosed
		}
	}()
	if r.ctx.Done() != nil {
		stopped := make(chan struct{})
		unwatch := context.AfterFunc(r.ctx, func() { r.stop(); close(stopped) })
		defer func() {
			if !unwatch() {
				<-stopped
			}
		}()
	}
	w.locals.Pooling = true
	defer w.locals.close()
	s.main.submit(root, true)
	loop()
	return nil
}

// Close refuses further tasks and cancels the live ones. If s is running, it
// leaves that to the running goroutine and does not wait: the caller may be a task.
func (s *Set) Close() {
	s.mu.Lock()
	closed, owned, r := s.closed, s.owned, s.run
	if !closed {
		s.closed, s.owned = true, true
		s.vetted.Store(true)
	}
	s.mu.Unlock()
	switch {
	case closed:
	case owned:
		if r != nil {
			r.stop()
		}
	case s.loop != nil:
		s.teardown(&s.loop.worker)
	default:
		w := new(Worker)
		w.init(s)
		s.teardown(w)
	}
}

// teardown cancels every live task, one at a time, gives up the ownership of s,
// and reports whether s is closed.
func (s *Set) teardown(w *Worker) (closed bool) {
	s.mu.Lock()
	s.ending = true
	for s.guests > 0 {
		s.left.Wait()
	}
	s.mu.Unlock()

	defer func() {
		s.mu.Lock()
		closed = s.closed
		s.run = nil
		s.owned, s.ending, s.flowing = false, false, s.loop != nil
		s.mu.Unlock()
	}()
	panics.Persist(func() {
		for t := s.leftover(); t != nil; t = s.leftover() {
			t.queued = true // as for any task that has ended, so that no wake queues it
			w.abort(t, cancellation)
		}
		if s.loop != nil {
			s.loop.reset()
		}
	})
	return false
}

// leftover returns a live task, or nil.
func (s *Set) leftover() *Task {
	if s.loop != nil {
		if t := s.loop.unlisted(); t != nil {
			return t
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if n := len(s.live); n > 0 {
		return s.live[n-1]
	}
	return nil
}
