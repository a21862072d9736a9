package poll

import (
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/waker"
)

// A Context is what a poll receives.
type Context struct {
	worker *Worker
	task   *Task       // the one being polled, or nil
	waker  waker.Waker // nil stands for task
}

// NewContext returns a Context for polling by hand.
func NewContext(wk waker.Waker) *Context {
	w := &Worker{scope: &noScope}
	w.ctx = Context{worker: w, waker: wk}
	return &w.ctx
}

// Worker returns the Worker that is polling.
func (c *Context) Worker() *Worker { return c.worker }

// Task returns the running task, or nil.
func (c *Context) Task() *Task { return c.task }

// Queue returns the queue that is running, or nil.
func (c *Context) Queue() *Queue { return c.worker.scope.Queue }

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
		c.worker.poll.yielded = true
	} else {
		c.wakeOther(wk)
	}
}

func (c *Context) wakeOther(wk waker.Waker) {
	if t, ok := wk.(*Task); ok && t.home.Owner == c.worker {
		if c == &c.worker.posting {
			t.post(c.worker.Inbox)
		} else if !t.place.Queued {
			t.home.Schedule(t)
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
		c.worker.poll.yielded = true
	} else {
		Wake(c, c.waker) // c.Wake would be inlined here, and make Yield too large to inline
	}
}

// Yielded reports whether the waker of c is known to have been woken in this poll.
func (c *Context) Yielded() bool { return c.waker == nil && c.worker.poll.yielded }

// Unwakeable reports whether nothing is known that could wake the running task.
func (c *Context) Unwakeable() bool {
	return c.task != nil && !c.task.tookWaker && !c.worker.poll.yielded
}

// Canceled reports whether the running task will be dropped after this poll.
func (c *Context) Canceled() bool { return c.task != nil && c.task.Canceled() }

// Report passes panics to the executor's hook.
func (c *Context) Report(list panics.List) { c.Queue().Report(list) }
