package sched

import "time"

// A Poller is a source of I/O events that a Loop checks between turns and parks
// on. It comes from package aio on first use, so that executors do not import it.
type Poller interface {
	// Poll wakes the tasks whose I/O is ready, without blocking.
	Poll(*Context)
	// Awaited reports whether any task is waiting for an event.
	Awaited() bool
	// Limit sets how long the next Wait may take, and forgets any Interrupt.
	Limit(time.Duration)
	// Wait is Poll, but blocks until there is an event, the limit or an Interrupt.
	Wait(*Context)
	// Interrupt is safe from any goroutine, even after Close.
	Interrupt()
	// Close is called when the run ends.
	Close(*Context)
}

// pollGap is the least time between two checks of the Poller by a busy Loop, so
// that short turns do not each cost a system call.
const pollGap = 20 * time.Microsecond

// Poller returns the Poller of the current run, or nil.
func (c *Context) Poller() Poller {
	if l := c.worker.loop; l != nil {
		return l.poller
	}
	return nil
}

// CanPoll reports whether SetPoller may be called. A Loop that is simulated or
// stepped never parks, and so would not notice an event.
func (c *Context) CanPoll() bool {
	l := c.worker.loop
	return l != nil && l.config.Virtual == nil && !l.run.stepped
}

// SetPoller gives the current run its Poller.
func (c *Context) SetPoller(p Poller) { c.worker.loop.poller = p }

// Overrun is for an operation that should not yield while it has input, since a timeout
// around it would take that for none. It is true only when a poll has gone on for dozens
// of calls after its turn, which a loop that yields by itself never does.
func (c *Context) Overrun() bool {
	const limit = 80 // well above what Tired leaves in grace
	p := &c.worker.poll
	if !c.Spent() {
		return false
	}
	if p.grace++; p.grace < limit {
		return false
	}
	p.grace = 0
	return true
}

func (l *Loop) pollIO() {
	l.polled = l.worker.turn.now
	l.poller.Poll(&l.worker.ctx)
}

// Attached returns the value that first made for q's executor on the first call.
func (q *Queue) Attached(first func() any) any {
	s := q.set
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.attached == nil {
		s.attached = first()
	}
	return s.attached
}
