package loop

import (
	"time"

	"github.com/futures/futures/internal/rt/timer"
)

// This file is a Loop between turns.

// BetweenTurns lets other goroutines run and checks for I/O, if either is due.
func (l *Loop) BetweenTurns() {
	t := &l.runner.Turn
	t.GoschedIfDue()
	if l.poller != nil && (t.Now()-l.polledAt >= pollGap || t.StoodStill()) {
		l.pollIO()
	}
}

// Park waits for a wake from another goroutine, for I/O, or for the next timer.
func (l *Loop) Park() {
	wait := timer.Never
	if when, ok := l.runner.Timers.Next(); ok {
		wait = when - l.runner.Timers.Now()
	}
	awaited := l.poller != nil && l.poller.Awaited()
	switch {
	case wait <= 0 || l.Stopped(): // Collect may have swallowed the news of a stop
	case awaited:
		l.inbox.waitOn(l.poller, l.runner.Context(), wait)
	default:
		l.inbox.wait(wait)
	}
	l.resetAfterPark()
	if l.poller != nil && !awaited {
		l.pollIO() // so that a read which will not wait sees what has come meanwhile
	}
}

// Interrupt ends a wait of l, from any goroutine.
func (l *Loop) Interrupt() { l.inbox.Interrupt() }

// Await is Park for an executor that keeps time itself: it waits only for another goroutine,
// and for d at most.
func (l *Loop) Await(d time.Duration) {
	if !l.Stopped() {
		l.inbox.wait(d)
	}
}
