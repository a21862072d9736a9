package sched

import (
	"context"
	"time"

	"github.com/futures/futures/internal/timer"
)

// Step calls step as the owner of l, and leaves the tasks alive afterwards. It
// returns how long l has no work for, leaving aside the tasks in its queues.
func (l *Loop) Step(step func()) (idle time.Duration, err error) {
	r := &run{ctx: context.Background(), interrupt: func() {}, stepped: true}
	if err := l.acquire(r); err != nil {
		return 0, err
	}
	returned := false
	defer func() {
		l.worker.locals.close()
		if !returned || !l.pause() {
			l.teardown(&l.worker)
			idle, err = 0, ErrClosed
		}
	}()
	if l.timers == nil {
		l.start(timer.NewClock())
	}
	l.inbox.mute(true)
	l.worker.locals.Pooling = true
	l.rested()
	step()

	idle = timer.Never
	if when, ok := l.timers.Earliest(); ok {
		idle = max(when-l.timers.Now(), 0)
	}
	if l.inbox.mute(false) || len(l.worker.idlers) > 0 {
		idle = 0
	}
	returned = true
	return idle, nil
}

// pause gives up the ownership of s, unless s has been closed meanwhile.
func (s *Set) pause() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.owned, s.run = false, nil
	}
	return !s.closed
}

// Stopped reports whether the current run or step is to end.
func (l *Loop) Stopped() bool { return l.run.stopped.Load() }

// OnWork arranges a call of f whenever work comes to an empty inbox between steps.
func (l *Loop) OnWork(f func()) {
	in := &l.inbox
	in.mu.Lock()
	in.onWork = f
	waiting := in.full.Load() && !in.muted
	in.mu.Unlock()
	if waiting && f != nil {
		f()
	}
}

// mute turns onWork off or on, and reports whether there is work.
func (in *inbox) mute(muted bool) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.muted = muted
	return in.full.Load()
}
