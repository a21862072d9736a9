package poll

import (
	"context"

	"github.com/futures/futures/internal/leaf/values"
	"github.com/futures/futures/waker"
)

// A Scope is what the tasks that a poll spawns inherit from it. It never changes, so it
// may outlive the poll.
type Scope struct {
	Queue  *Queue          // nil when polling by hand
	values context.Context // nil stands for those of the run
}

// noScope is the Scope of a poll by hand.
var noScope Scope

// Values returns the context values of s. The result is never cancelled.
func (s *Scope) Values() context.Context {
	switch {
	case s.values != nil:
		return s.values
	case s.Queue != nil:
		return s.Queue.Executor.Values()
	}
	return context.Background()
}

// With returns a Scope like s that looks for a value in ctx first.
func (s *Scope) With(ctx context.Context) *Scope {
	return &Scope{s.Queue, values.Over(ctx, s.Values())}
}

// On returns a Scope like s whose tasks go to q.
func (s *Scope) On(q *Queue) *Scope { return &Scope{q, s.values} }

// Spawn gives t the values of s, and hands it to the executor. w is as in [Executor].
func (s *Scope) Spawn(w *Worker, t *Task) {
	if s.values != nil && t.home == nil {
		t.body = &scoped{t.body, s}
	}
	s.Queue.Executor.Spawn(w, t)
}

// A scoped wraps the Body of a task that has values, so that others pay nothing.
type scoped struct {
	Body
	scope *Scope
}

func (s *scoped) Unwrap() Body { return s.Body }

func (s *scoped) Poll(c *Context) bool {
	defer c.SetScope(c.SetScope(s.scope))
	return s.Body.Poll(c)
}

// An Overlay puts Values over the Scope of whoever polls a future. It makes a new Scope only
// when that one changes.
type Overlay struct {
	Values       context.Context
	outer, inner *Scope // of the latest poll
}

// Enter gives c the values, until Leave.
func (o *Overlay) Enter(c *Context) {
	if outer := c.Scope(); outer != o.outer {
		o.outer, o.inner = outer, outer.With(o.Values)
	}
	c.SetScope(o.inner)
}

// Leave undoes Enter.
func (o *Overlay) Leave(c *Context) { c.SetScope(o.outer) }

// Scope returns the Scope of the poll in progress.
func (c *Context) Scope() *Scope { return c.worker.scope }

// SetScope changes the Scope, and returns the old one for the caller to put back.
func (c *Context) SetScope(s *Scope) (old *Scope) {
	old, c.worker.scope = c.worker.scope, s
	return old
}

// Context returns a Context that belongs to no poll, for clean-up that runs in a drop.
// The Context of the last poll may by then be in use on another goroutine.
func (s *Scope) Context() *Context {
	c := NewContext(waker.Noop())
	c.SetScope(s)
	return c
}
