package sched

import "github.com/futures/futures/internal/timer"

// This file is a Loop between turns.

// Breathe follows a turn. It lets other goroutines run and checks for I/O, if
// either is due.
func (l *Loop) Breathe() {
	t := &l.worker.turn
	if t.breathe(); l.poller != nil && (t.now-l.polled >= pollGap || t.stoodStill()) {
		l.pollIO()
	}
}

// Park waits for a wake from another goroutine, for I/O, or for the next timer.
func (l *Loop) Park() {
	wait := timer.Never
	if when, ok := l.timers.Next(); ok {
		wait = when - l.timers.Now()
	}
	awaited := l.poller != nil && l.poller.Awaited()
	switch {
	case wait <= 0 || l.Stopped(): // Collect may have swallowed the news of a stop
	case awaited:
		l.inbox.waitOn(l.poller, &l.worker.ctx, wait)
	default:
		l.inbox.wait(wait)
	}
	l.rested()
	if l.poller != nil && !awaited {
		l.pollIO() // so that a read which will not wait sees what has come meanwhile
	}
}
