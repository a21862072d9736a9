package sched

import "time"

// This file is a Loop at work: collecting wakes and giving turns.

// Collect schedules the tasks that timers and other goroutines have woken.
func (l *Loop) Collect() {
	if l.inbox.full.Load() {
		l.receive()
	}
	if now := l.worker.turn.now; l.timers.Due(now) {
		l.expire(now)
	}
	l.looked = l.worker.turn.now
}

func (l *Loop) expire(now time.Duration) {
	for wk := l.timers.Expire(now); wk != nil; wk = l.timers.Expire(now) {
		l.worker.ctx.Wake(wk)
	}
}

func (l *Loop) receive() {
	batch, questions := l.inbox.take()
	again := false
	for _, t := range batch {
		t.released = false
		if !t.queued {
			again = again || t.word.Load()&(watched|notified) == watched
			l.release(t)
		}
	}
	l.inbox.recycle(batch)
	for _, answer := range questions {
		answer()
	}
	if again { // for what the watchers have woken, or a simulation would see a deadlock
		l.receive()
	}
}

// release arms t, or schedules it if a wake has come. While a task stays
// scheduled it is not released, so its wakes need not pass through the inbox.
func (l *Loop) release(t *Task) {
	if t.arm() {
		t.released = true
	} else {
		t.home.push(t)
	}
}

// RunTurn polls the tasks of q in order, until none is ready or the turn is
// over. It returns the time to charge q, which is never zero.
func (l *Loop) RunTurn(q *Queue, length time.Duration) time.Duration {
	w := &l.worker
	start, popped := w.turn.now, q.ring.Popped()
	w.queue = q
	w.turn.begin(length)
	interrupted := false
	w.guard(func() {
		// A panic cuts a stride short, and tasks that keep panicking must not
		// thereby hide the clock.
		if interrupted && !w.turn.check() {
			l.Collect()
		}
		interrupted = true
		l.serve(q)
	})
	w.turn.read()

	used, waited := w.turn.now-start, max(start-q.since, 0)
	q.tally.Add(Stats{Polls: uint64(q.ring.Popped() - popped), Turns: 1, Runtime: used, Delay: waited, MaxDelay: waited})
	// A queue whose tasks have just woken each other through the inbox is not
	// asleep, and must not lose its place as if it were.
	if l.inbox.full.Load() {
		l.receive()
	}
	q.since = w.turn.now
	q.Recheck()
	q.ring.Trim()
	l.mu.Lock()
	q.publish()
	l.mu.Unlock()
	if w.turn.stoodStill() {
		return max(used, length)
	}
	return max(used, minCharge)
}

// minCharge is about what the shortest turn costs, for clocks too coarse to tell.
const minCharge = 100 * time.Nanosecond

// serve polls q a stride at a time, looking at the clock and the inbox between.
func (l *Loop) serve(q *Queue) {
	t := &l.worker.turn
	for !t.over {
		if q.ring.Len() == 0 {
			if l.Collect(); q.ring.Len() == 0 {
				return
			}
		}
		l.stride(q)
		if t.polls.left < 0 && !t.pace(&t.polls, maxPollStride) {
			l.Collect()
		}
	}
}

// renew does from inside the last poll of a stride what serve would do after it,
// if that is no more than to start another. Otherwise it changes nothing.
func (l *Loop) renew() bool {
	t := l.worker.turn
	if t.pace(&t.polls, maxPollStride) || l.inbox.full.Load() || l.timers.Due(t.now) {
		return false
	}
	t.polls.left++ // for the poll in progress
	l.worker.turn, l.looked = t, t.now
	return true
}

// stride is the hot loop. It polls until q is empty or a clock read is due.
// Seat.Hand and Context.Advance take its place between some polls, and must agree.
func (l *Loop) stride(q *Queue) {
	w := &l.worker
	for due := false; !due && q.ring.Len() > 0; due = w.turn.polls.due() {
		t := q.ring.Pop()
		w.enter(t)
		if t.word.Load()&(notified|watched|done) != 0 && !w.accept(t) {
			continue
		}
		ready := t.body.Poll(&w.ctx)
		t = w.ctx.task // the poll of a Seat may have gone on to other tasks
		switch {
		case ready:
			if !w.finishFast(t) {
				w.finish(t)
				continue
			}
			t.body.Release()
			if w.poll.pooled {
				w.locals.Pool.Prime(&w.ctx)
			}
		case t.word.Load()&canceled != 0:
			w.abort(t, cancellation)
		case w.poll.rewake:
			if !q.ring.TryPush(t) {
				q.ring.Push(t)
			}
		case t.released:
			t.queued = false
		default:
			l.suspend(t)
		}
	}
	w.ctx.task = nil
}

// suspend makes t wait, the first time and after a wake through the inbox.
func (l *Loop) suspend(t *Task) {
	if !t.listed {
		l.mu.Lock()
		l.list(t)
		l.mu.Unlock()
	}
	if l.worker.suspend(t) {
		t.queued, t.released = false, true
	} else {
		t.home.ring.Push(t)
	}
}
