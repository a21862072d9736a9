package loop

import "time"

// This file is a Loop at work: collecting wakes and giving turns.

// Collect schedules the tasks that timers and other goroutines have woken.
func (l *Loop) Collect() {
	if l.inbox.pending() {
		l.receive()
	}
	now := l.runner.Turn.Now()
	if l.runner.Timers.Due(now) {
		l.expire(now)
	}
	l.collectedAt = now
	if l.running != nil && l.running.drifted() {
		l.showMidTurn()
	}
}

// Posted reports whether another Collect has something to do, such as a wake that a timer
// has sent through a waker of its own.
func (l *Loop) Posted() bool { return l.inbox.pending() }

func (l *Loop) expire(now time.Duration) {
	timers := l.runner.Timers
	for wk := timers.Expire(now); wk != nil; wk = timers.Expire(now) {
		l.runner.Context().Wake(wk)
	}
}

func (l *Loop) receive() {
	batch, questions := l.inbox.take()
	again := false
	for _, t := range batch {
		// A task that is queued is armed again only when it next waits, so that until
		// then its wakes need not pass through the inbox.
		place := t.Place()
		wasArmed := place.Armed
		place.Armed = false
		if place.Queued {
			continue
		}
		// It may be new, or woken, or have come only because it has a watcher.
		again = again || t.Watched()
		if wasArmed && t.Arm() {
			place.Armed = true
		} else {
			t.Home().Schedule(t)
		}
	}
	l.inbox.recycle(batch)
	for _, answer := range questions {
		answer()
	}
	if again { // for what the watchers have woken, or the Loop would seem idle
		l.receive()
	}
}

// RunTurn polls the tasks of q in order, until none is ready or the turn is
// over. It returns the time to charge q, which is never zero.
func (l *Loop) RunTurn(q *RunQueue, length time.Duration) time.Duration {
	rn := &l.runner
	start := rn.Turn.Now()
	rn.Context().SetScope(&q.Scope)
	rn.Turn.Begin(length)
	l.serveTurn(q)
	used := rn.Turn.Now() - start
	if rn.Turn.StoodStill() {
		return max(used, length)
	}
	return max(used, minCharge)
}

// minCharge is about what the shortest turn costs, for clocks too coarse to tell.
const minCharge = 100 * time.Nanosecond

// serveTurn is serve, which it takes up again after a task's panic.
func (l *Loop) serveTurn(q *RunQueue) {
	rn := &l.runner
	l.showBegin(q)
	defer l.endTurn(q, q.Ready.Popped())
	if l.parks { // a step reports the time to the next timer, so none may be left armed
		rn.BeginLazy()
		defer rn.EndLazy() // even if a task ends the goroutine
	}
	interrupted := false
	rn.Guard(func() {
		// Tasks that keep panicking must not thereby hide the clock.
		if interrupted && !rn.Turn.Check() {
			l.Collect()
		}
		interrupted = true
		l.serve(q)
	})
}

// endTurn ends the turn of q, before which so many tasks had been popped.
func (l *Loop) endTurn(q *RunQueue, popped uint) {
	rn := &l.runner
	rn.Turn.Read()
	// A queue whose tasks have just woken each other through the inbox is not
	// asleep, and must not lose its place as if it were.
	if l.inbox.pending() {
		l.receive()
	}
	q.since = rn.Turn.Now()
	if n := q.Ready.Len(); n > 1 || n == 1 && !rn.Yielded() {
		q.since = l.collectedAt // a task has been waiting behind the last polls
	}
	l.showEnd(q, q.Ready.Popped()-popped)
	q.Recheck()
	q.Ready.Trim()
}

// serve is the hot loop. It looks at the clock and the inbox only now and then.
func (l *Loop) serve(q *RunQueue) {
	rn, ready := &l.runner, &q.Ready
	for !rn.Turn.Over() {
		if ready.Len() == 0 {
			l.Collect()
			if ready.Len() == 0 {
				return
			}
		}
		if t := ready.Pop(); rn.Poll(t) && !ready.TryPush(t) {
			ready.Push(t)
		}
		if rn.Turn.PollDue() && !rn.Turn.PacePolls() {
			l.Collect()
		}
	}
}

// RunNext gives the first task of q a turn of one poll.
func (l *Loop) RunNext(q *RunQueue) {
	rn := &l.runner
	rn.Context().SetScope(&q.Scope)
	rn.Turn.Begin(l.Config().Turn)
	rn.Try(func() {
		if t := q.Ready.Pop(); rn.Poll(t) {
			q.Ready.Push(t)
		}
	})
	q.Ready.Trim()
}

// Idle tells l that no queue has work, and reports whether that has changed.
func (l *Loop) Idle() bool { return l.runner.WakeIdlers() }
