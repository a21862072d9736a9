package sim

import (
	"time"

	"github.com/futures/futures/internal/rt/timer"
)

// horizon is how long a simulation in a bubble waits for its goroutines when it has nothing to
// do itself. It cannot see their timers, and a ticker would keep it waiting for ever.
const horizon = 24 * time.Hour

// eventCost makes the step limit end goroutines that talk for ever, though no task is polled.
const eventCost = 10

// stepInBubble is step for a simulation that shares a synctest bubble, and its clock, with
// goroutines. It needs no holds, since that clock stands still while any goroutine is busy.
func (e *Executor) stepInBubble() (cost int, deadlock bool) {
	l := e.loop
	// The contexts of a crashed host end before its goroutines see their sockets fail, or they
	// might try again without end.
	l.Collect()
	if ready := e.findReady(); ready.count > 0 && ready.hosts[0].Killed {
		return e.pollOne(ready), false
	}
	e.world.Bubble.Settle()
	event, next := e.world.TakeEvent()
	if event != nil {
		event.Wake()
		return eventCost, false
	}
	now := e.world.Now()
	l.Runner().Turn.Read()
	l.Collect()
	switch ready := e.findReady(); {
	case ready.count > 0 && now >= e.busyUntil:
		return e.pollOne(ready), false
	case ready.count > 0:
		next = min(next, e.busyUntil) // so that polls never make a fault late
	case l.Posted() || l.Idle():
		return 0, false
	default:
		e.busy = 0
		nextTimer, _ := l.Runner().Timers.Next()
		next = min(next, nextTimer)
	}
	if next != timer.Never {
		l.Await(next - now)
		return 0, false
	}
	l.Await(horizon)
	if e.world.Now()-now < horizon {
		return 0, false
	}
	e.world.Bubble.Settle() // a goroutine's timer may be due at this very moment
	return 0, !l.Posted()
}
