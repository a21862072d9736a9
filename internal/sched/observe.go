package sched

import "fmt"

// An observed wraps the Body of a task that diagnostics need to know more about.
// Other tasks, and the hot loops, pay nothing for them.
type observed struct {
	Body
	name  string
	stall *stallWatch // during a poll
}

// observe wraps the body of t, which is on its way into s, if s asks for that.
func (s *Set) observe(t *Task) {
	if s.OnStall != nil {
		t.body = &observed{Body: t.body, name: fmt.Sprintf("%T", t.body.Future())}
	}
}

func (o *observed) Poll(c *Context) bool {
	w := c.worker
	w.observed = o
	defer func() { w.observed = nil }()
	if w.set.OnStall != nil {
		var stop func()
		o.stall, stop = watchStall(w.set, w.queue.Name, o.name)
		defer stop()
	}
	c.Resumed(&w.locals.goroutine)
	return o.Body.Poll(c)
}

// Resumed tells diagnostics that the poll goes on in the calling goroutine. id
// is theirs, and must be kept with that goroutine.
func (c *Context) Resumed(id *string) {
	if o := c.worker.observed; o != nil {
		o.resumed(id)
	}
}

func (o *observed) resumed(id *string) {
	if o.stall != nil {
		o.stall.join(id)
	}
}
