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

// Running returns the running task of a Loop, and the future that a Seat would stand
// for. That is nil if there is no such task, or if its Body is wrapped already.
func (c *Context) Running() (*Task, any) {
	if c.worker.loop == nil {
		return nil, nil
	}
	return c.task, c.task.bare()
}

// UpNext is Running for the task that is to be polled straight after the running
// one. There is none if the Loop has anything else to do between the two.
func (c *Context) UpNext() (*Task, any) {
	if c.worker.turn.polls.left == 0 {
		return nil, nil
	}
	t := c.worker.front()
	return t, t.bare()
}

// front returns the first task of the running queue, if it needs only a poll.
func (w *Worker) front() *Task {
	if w.observed == nil && w.queue.ring.Len() > 0 {
		if t := *w.queue.ring.At(0); t.word.Load()&(notified|watched|done) == 0 {
			return t
		}
	}
	return nil
}

func (t *Task) bare() any {
	if t == nil {
		return nil
	}
	switch t.body.(type) {
	case *observed, *Seat:
		return nil
	}
	return t.body.Future()
}

// Take seats t, whose future runs on s.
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

// Taken reports whether a task is seated. Its future is then neither polled nor
// dropped, unless by someone who does not own it.
func (s *Seat) Taken() bool { return s.task != nil }

// Drop implements Body.
func (s *Seat) Drop() {
	body := s.Body
	s.Leave()
	body.Drop()
}

func (t *Task) replaceBody(b Body) {
	if t.listed { // and so in sight of a dump
		t.home.set.mu.Lock()
		defer t.home.set.mu.Unlock()
	}
	if o, ok := t.body.(*observed); ok {
		o.Body = b // it has been named since it was seated
	} else {
		t.body = b
	}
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
// seated too, the two trade places, and Hand returns true.
func (s *Seat) Hand(c *Context) bool {
	t, w := s.task, c.worker
	// Of stride's cases for a pending task, two are simple: requeue it, or let it wait.
	if t == nil || !w.poll.rewake && !t.released || t.word.Load()&canceled != 0 {
		return false
	}
	next := w.front()
	if next == nil {
		return false
	}
	seat, ok := next.body.(*Seat)
	if !ok || w.turn.polls.left == 0 && !w.loop.renew() {
		return false
	}
	s.Trade(&seat.Coro)
	t.queued = w.poll.rewake
	if w.next(); t.queued {
		w.queue.ring.TryPush(t) // into the room that next has left
	}
	return true
}

// Left reports whether the running task has left a Seat in this poll.
func (c *Context) Left() bool { return c.worker.poll.collect }

// Advance collects the output of a task that has Left, ends the task, and makes
// UpNext the running one. It fails where finishFast does.
func (c *Context) Advance() bool {
	w, t := c.worker, c.task
	if !t.body.Poll(c) || !w.finishFast(t) {
		return false
	}
	t.body.Release()
	w.next()
	return true
}

func (w *Worker) next() {
	w.turn.polls.left--
	w.enter(w.queue.ring.Pop())
}

// Pooled notes that a coroutine has gone back to Locals.Pool in this poll.
func (c *Context) Pooled() { c.worker.poll.pooled = true }
