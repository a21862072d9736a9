package sched

import "github.com/futures/futures/internal/coro"

// A Seat stands in for the Body of a Loop's task whose future is a coroutine and
// nothing else. Polling such a task is no more than resuming the coroutine, so
// when one follows another in a queue, the first can go on to the second without
// coming back to the Loop's goroutine. That saves switches of stacks, and changes
// nothing else: Hand and Advance do what stride would do between the two polls,
// and leave to stride all that is rare or runs a user's code.
type Seat struct {
	task *Task // nil unless seated
	coro.Coro
	Body
}

// Running returns the running task if it is a Loop's, or nil.
func (c *Context) Running() *Task {
	if c.worker.loop == nil {
		return nil
	}
	return c.task
}

// UpNext returns the task of a Loop that is to be polled straight after the
// running one, or nil if there is none, or anything else to do between the two.
func (c *Context) UpNext() *Task { return c.worker.upNext() }

func (w *Worker) upNext() *Task {
	if w.turn.polls.left > 0 && w.observed == nil && w.queue.ring.Len() > 0 {
		if t := *w.queue.ring.At(0); t.word.Load()&(notified|done) == 0 {
			return t
		}
	}
	return nil
}

// Bare returns the future of t, or nil if t is nil or has its Body wrapped.
func (t *Task) Bare() any {
	if t == nil {
		return nil
	}
	switch t.body.(type) {
	case *observed, *Seat:
		return nil
	}
	return t.body.Future()
}

// Take seats t, whose Bare future runs on s.
func (s *Seat) Take(t *Task) {
	s.task, s.Body = t, t.body
	t.replaceBody(s)
}

// Leave gives the task, if any, its Body back. The coroutine calls it when it has
// an outcome, for a poll of that Body to collect.
func (s *Seat) Leave() {
	if t := s.task; t != nil {
		t.replaceBody(s.Body)
		t.home.set.loop.worker.poll.collect = true
		s.task, s.Body = nil, nil
	}
}

func (t *Task) replaceBody(b Body) {
	if t.listed { // and so in sight of a dump
		t.home.set.mu.Lock()
		defer t.home.set.mu.Unlock()
	}
	t.body = b
}

// Poll resumes the coroutine. By the time that it returns the running task may be
// another, and the answer is that task's.
func (s *Seat) Poll(c *Context) bool {
	w := c.worker
	w.locals.Depth++
	s.Switch()
	w.locals.Depth--
	return w.poll.collect && c.task.body.Poll(c)
}

// Hand is called by the coroutine just before it suspends. If the next task is
// seated too, the two trade places.
func (s *Seat) Hand(c *Context) {
	t, w := s.task, c.worker
	if t == nil || !w.poll.rewake && !t.released || t.word.Load()&canceled != 0 {
		return
	}
	next := w.upNext()
	if next == nil {
		return
	}
	if seat, ok := next.body.(*Seat); ok {
		s.Trade(&seat.Coro)
		t.queued = w.poll.rewake
		if w.next(); t.queued {
			w.queue.ring.TryPush(t) // into the room that next has left
		}
	}
}

// Left reports whether the running task has left a Seat in this poll, without
// ever having waited.
func (c *Context) Left() bool { return c.worker.poll.collect && !c.task.listed }

// Advance collects the output of a task that has Left, ends the task, and makes
// UpNext the running one. It fails if anyone has woken the task or used its handle.
func (c *Context) Advance() bool {
	w, t := c.worker, c.task
	if !t.body.Poll(c) || !t.word.CompareAndSwap(0, done) {
		return false
	}
	t.body.Release()
	w.queue.tally.Finished++
	w.next()
	return true
}

func (w *Worker) next() {
	w.turn.polls.left--
	w.enter(w.queue.ring.Pop())
}

// Pooled notes that a coroutine has gone back to Locals.Pool in this poll.
func (c *Context) Pooled() { c.worker.poll.pooled = true }
