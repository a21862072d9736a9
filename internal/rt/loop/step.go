package loop

import (
	"context"
	"time"

	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/timer"
)

// Step calls step as the owner of l, and leaves the tasks alive afterwards. It
// returns how long l has no work for, leaving aside the tasks in its queues.
func (l *Loop) Step(step func()) (idle time.Duration, err error) {
	if err := l.Acquire(context.Background(), nil, neverWaits{}); err != nil {
		return 0, err
	}
	returned := false
	defer func() {
		l.runner.Release()
		if !returned || !l.Pause() {
			l.Teardown(&l.runner)
			idle, err = 0, taskerr.ErrClosed
		}
	}()
	if l.runner.Timers == nil {
		l.start(timer.NewClock())
	}
	l.inbox.mute(true)
	l.runner.WillRelease = true
	l.resetAfterPark()
	step()

	idle = timer.Never
	if when, ok := l.runner.Timers.Earliest(); ok {
		idle = max(when-l.runner.Timers.Now(), 0)
	}
	if l.inbox.mute(false) || l.runner.HasIdlers() {
		idle = 0
	}
	returned = true
	return idle, nil
}

type neverWaits struct{}

func (neverWaits) Interrupt() {}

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
	return in.pending()
}
