package loop

import (
	"time"

	"github.com/futures/futures/internal/rt/poll"
)

// A Poller is a source of I/O events that a Loop checks between turns and parks
// on. It comes from package aio on first use, so that executors do not import it.
type Poller interface {
	// Poll wakes the tasks whose I/O is ready, without blocking.
	Poll(*poll.Context)
	// Awaited reports whether any task is waiting for an event.
	Awaited() bool
	// Limit sets how long the next Wait may take, and forgets any Interrupt.
	Limit(time.Duration)
	// Wait is Poll, but blocks until there is an event, the limit or an Interrupt.
	Wait(*poll.Context)
	// Interrupt is safe from any goroutine, even after Close.
	Interrupt()
	// Close is called when the run ends.
	Close(*poll.Context)
}

// pollGap is the least time between two checks of the Poller by a busy Loop, so
// that short turns do not each cost a system call.
const pollGap = 20 * time.Microsecond

// PollerSlot returns where the run of c keeps its Poller, which starts out nil. It
// returns nil if the executor never parks, and so would not notice an event.
func PollerSlot(c *poll.Context) *Poller {
	if l, ok := c.Worker().Inbox.(*owner); ok && l.parks {
		return &l.poller
	}
	return nil
}

func (l *Loop) pollIO() {
	l.polledAt = l.runner.Turn.Now()
	l.poller.Poll(l.runner.Context())
}
