package sched

import (
	"context"

	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/timer"
	"github.com/futures/futures/waker"
)

// A Context is what a poll receives. Its fields must stay unexported, because
// future.Context is defined on it.
type Context struct {
	worker *Worker
	task   *Task       // the one being polled, or nil
	waker  waker.Waker // nil stands for task
}

// NewContext returns a Context for polling by hand. Its spawns go to q, or to
// goroutines if q is nil.
func NewContext(wk waker.Waker, q *Queue) *Context {
	w := &Worker{queue: q}
	w.ctx = Context{worker: w, waker: wk}
	return &w.ctx
}

// With returns c with another waker.
func (c *Context) With(wk waker.Waker) Context { return Context{c.worker, c.task, wk} }

// Waker returns the waker of this poll.
func (c *Context) Waker() waker.Waker {
	if c.waker != nil {
		return c.waker
	}
	t := c.task
	t.tookWaker = true
	return t
}

// A Relay is a waker that passes wakes on, and can do so through a Context.
type Relay interface {
	// Relay is Wake, through c unless that is nil.
	Relay(c *Context)
}

// Wake wakes wk, with no atomic operation if it is a task of this goroutine. It is
// just small enough for future.Context.Wake to inline.
func (c *Context) Wake(wk waker.Waker) {
	if wk == c.task {
		c.worker.poll.rewake = true
	} else {
		c.wakeOther(wk)
	}
}

func (c *Context) wakeOther(wk waker.Waker) {
	if t, ok := wk.(*Task); ok && c.worker.owns(t) {
		if !t.queued && !t.home.tryPush(t) {
			t.home.push(t)
		}
	} else if r, ok := wk.(Relay); ok {
		r.Relay(c)
	} else {
		wk.Wake()
	}
}

// Wake wakes wk, through c unless that is nil.
func Wake(c *Context, wk waker.Waker) {
	if c != nil {
		c.Wake(wk)
	} else {
		wk.Wake()
	}
}

// Yield arranges another poll of the future that c was given to.
func (c *Context) Yield() {
	if c.waker == nil {
		c.worker.poll.rewake = true
	} else {
		Wake(c, c.waker) // not the method, whose inlining would keep this one from it
	}
}

// Woken reports whether the waker of c is known to have been woken in this poll.
func (c *Context) Woken() bool { return c.waker == nil && c.worker.poll.rewake }

// ShouldYield reads the clock and reports whether the turn is over.
func (c *Context) ShouldYield() bool { return c.Canceled() || c.worker.turn.check() }

// Spent is ShouldYield for library loops: while steps are short it reads the
// clock only now and then. A loop calls it after a step, never before the first,
// or a future polled late in every turn would never move.
func (c *Context) Spent() bool {
	return c.worker.poll.steps.due() && c.worker.spent()
}

// Tired is Spent for joins. It overlooks the first few calls of a poll, which
// saves a small join the clock, and keeps it in one piece late in a turn.
func (c *Context) Tired() bool {
	if w := c.worker; w.poll.grace < 16 && !w.turn.over {
		w.poll.grace++
		return false
	}
	return c.Spent()
}

// Canceled reports whether the running task will be dropped after this poll.
func (c *Context) Canceled() bool {
	t := c.task
	return t != nil && t.word.Load()&canceled != 0
}

// Spawn puts t on the queue now running.
func (c *Context) Spawn(t *Task) {
	w := c.worker
	if w.values != nil {
		t.body = &valued{t.body, w.values}
	}
	if w.loop == nil {
		c.Queue().Submit(t)
		return
	}
	q := w.queue
	if w.set.vetted.Load() {
		if !w.set.admit(q, t, false) {
			return
		}
	} else {
		t.home = q
		q.tally.Spawned++
	}
	w.countChunked(t)
	if !q.tryPush(t) {
		q.push(t)
	}
}

// Queue returns the queue now running. With no executor, it is one that runs
// its tasks on goroutines.
func (c *Context) Queue() *Queue {
	w := c.worker
	if w.queue == nil {
		w.queue = goroutines()
	}
	return w.queue
}

// Home is like Queue, but returns nil where that would make one.
func (c *Context) Home() *Queue { return c.worker.queue }

// Host returns the value in which futures look for optional interfaces, or nil.
func (c *Context) Host() any {
	if q := c.worker.queue; q != nil {
		return q.set.host
	}
	return nil
}

// Virtual returns the clock of a simulation, or nil. Like Host, and unlike Timers,
// it is there for an async body that is unwinding too.
func (c *Context) Virtual() *timer.Clock {
	if q := c.worker.queue; q != nil {
		return q.set.config.Virtual
	}
	return nil
}

// RunContext returns the context that was given to Run.
func (c *Context) RunContext() context.Context {
	if s := c.worker.set; s != nil && s.run != nil {
		return s.run.ctx
	}
	return context.Background()
}

// Timers returns the executor's timers, or nil if it has none.
func (c *Context) Timers() *timer.Wheel {
	if l := c.worker.loop; l != nil {
		return l.timers
	}
	return nil
}

// Report passes panics to the executor's hook.
func (c *Context) Report(list panics.List) { c.worker.queue.Report(list) }

// Values returns the values of the poll in progress.
func (c *Context) Values() context.Context {
	if c.worker.values != nil {
		return c.worker.values
	}
	return context.WithoutCancel(c.RunContext())
}

// SetValues sets the values of the poll in progress, and returns the old ones.
func (c *Context) SetValues(v context.Context) (old context.Context) {
	old, c.worker.values = c.worker.values, v
	return old
}

type valued struct {
	Body
	values context.Context
}

func (v *valued) Poll(c *Context) bool {
	defer c.SetValues(c.SetValues(v.values))
	return v.Body.Poll(c)
}
