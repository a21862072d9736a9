package line

import (
	"log/slog"
	"math"
	"sync"

	"github.com/futures/futures/future"
)

// A Gate lets futures take turns at a source that wakes only one waker, such as one
// direction of a socket. The zero value is ready to use.
//
// A future has the turn only while it tries the source, and gives the source the Gate
// as its waker. If it finds nothing, it goes back to the front of the line. The next
// event then becomes an offer, which passes on like any other if it is ignored.
type Gate struct{ state gate }

type gate struct {
	sync.Mutex
	line     Line
	spare    *Waiter // so that only the first wait allocates
	busy     bool    // the turn is taken or on offer
	missed   bool    // an event came while busy
	kept     bool    // the turn must not pass on; see Gate.Keep
	reported bool    // the future that keeps the turn has been logged as stuck
	closed   bool
	streak   uint16 // turns in a row that have found the source ready and others waiting
}

// A GateTurn is one future's dealings with a Gate. The Gate never points to it, so it
// does not force the future onto the heap.
type GateTurn struct {
	waiter         *Waiter // nil until the first wait
	ticket         uint32
	holding, keeps bool
}

// Enter takes the turn, or else arranges a wake. A caller that gets the turn must call
// Wait, Keep or Leave before its poll returns. At a closed Gate nobody gets it.
func (gt *Gate) Enter(ctx *future.Context, t *GateTurn) (ok, closed bool) {
	var wakes Wakes
	g, w := &gt.state, t.waiter
	g.Lock()
	switch closed = g.closed; {
	case closed:
	case w == nil && !g.busy && !g.kept && g.line.Front() == nil:
		g.line.tickets++
		ok, t.ticket = true, g.line.tickets
	case w != nil && (t.keeps || w.Offered() || !g.busy && !g.kept && g.line.Leads(w)):
		g.line.Leave(w)
		ok, t.ticket = true, w.ticket
	default:
		if w = g.waiterOf(t); g.kept && w.state == passedOver {
			w.state = outside // its old place is ahead of the future that keeps the turn
		}
		if w.hinted {
			g.streak /= 2
		}
		g.line.Wait(ctx, w)
	}
	t.holding = ok
	if ok {
		g.busy, g.missed = true, false
	}
	g.unlock(ctx, &wakes)
	return ok, closed
}

// Wait gives up the turn until the source wakes the Gate. t keeps its place.
func (gt *Gate) Wait(ctx *future.Context, t *GateTurn) {
	var wakes Wakes
	g := &gt.state
	g.Lock()
	w := g.waiterOf(t)
	w.ticket, w.state = t.ticket, passedOver // which is how a Line gives a place back
	if front := g.line.Front(); t.keeps && front != nil && front.before(w) {
		w.ticket = front.ticket - 1
	}
	g.line.Wait(ctx, w)
	t.holding, g.busy, g.kept = false, false, t.keeps
	switch {
	case g.closed:
		g.line.WakeAll(&wakes)
	case g.missed:
		g.offer(&wakes)
	default:
		g.streak = 0
	}
	g.unlock(ctx, &wakes)
}

// Keep is Wait for a write that is partly done, so that no other may come between. If it
// then ignores an offer while others wait, that is logged, and they go on waiting.
func (gt *Gate) Keep(ctx *future.Context, t *GateTurn) {
	t.keeps = true
	gt.Wait(ctx, t)
}

// Leave ends t, which may then be used afresh. If the source may be waiting on behalf
// of t, Leave calls cancel, unless that is nil, while nobody else has the turn.
// ctx may be nil.
func (gt *Gate) Leave(ctx *future.Context, t *GateTurn, cancel func()) {
	var wakes Wakes
	g, w := &gt.state, t.waiter
	g.Lock()
	served := t.holding
	first := t.holding || t.keeps || w != nil && (w.Offered() || !g.busy && g.line.Front() == w)
	if w != nil {
		g.line.Leave(w)
		g.spare = w
	}
	*t = (GateTurn{})
	if first {
		g.busy = true
		if cancel != nil {
			g.Unlock()
			cancel()
			g.Lock()
		}
		g.kept, g.reported = false, false
		next := g.line.Front()
		g.offer(&wakes)
		if served {
			g.hint(next, &wakes)
		}
	}
	g.unlock(ctx, &wakes)
}

// Wake tells the Gate that the source is worth trying again.
func (gt *Gate) Wake() { gt.WakeThrough(nil) }

// WakeThrough is Wake, through ctx unless that is nil.
func (gt *Gate) WakeThrough(ctx *future.Context) {
	var wakes Wakes
	g := &gt.state
	g.Lock()
	g.missed = true
	if !g.busy {
		g.offer(&wakes)
	}
	g.unlock(ctx, &wakes)
}

// Close wakes every waiter, and reports whether the Gate was open.
func (gt *Gate) Close() (wasOpen bool) {
	var wakes Wakes
	g := &gt.state
	g.Lock()
	wasOpen, g.closed = !g.closed, true
	g.line.WakeAll(&wakes)
	g.unlock(nil, &wakes)
	return wasOpen
}

// Closed reports whether Close has been called.
func (gt *Gate) Closed() bool {
	gt.state.Lock()
	defer gt.state.Unlock()
	return gt.state.closed
}

func (g *gate) waiterOf(t *GateTurn) *Waiter {
	if t.waiter == nil {
		t.waiter, g.spare = g.spare, nil
		if t.waiter == nil {
			t.waiter = new(Waiter)
		}
	}
	return t.waiter
}

func (g *gate) offer(wakes *Wakes) { g.busy = g.line.Offer(wakes) }

// shortStreak is how many turns pass from hand to hand before a hint seems worth its polls.
const shortStreak = 8

// hint follows the offer to next, which may be nil. One offer at a time would serve one waiter
// for each pass of the run queue. So while the source stays ready, more and more of those behind
// are woken early. On an executor that polls in order, each gets its offer just before its poll.
// On another, a hint that comes to nothing shortens the streak.
func (g *gate) hint(next *Waiter, wakes *Wakes) {
	if next == nil {
		g.streak = 0
		return
	}
	g.streak = min(g.streak+1, math.MaxUint16-1)
	if g.streak < shortStreak || next.hinted {
		return
	}
	for w, n := g.line.Front(), g.streak; w != nil && n > 0; w, n = g.line.Behind(w), n-1 {
		w.hinted = true
		wakes.Add(w.waker)
	}
}

func (g *gate) PassOn(_ *Line, _ *Waiter, wakes *Wakes) {
	if !g.kept {
		g.offer(wakes)
	} else if !g.reported && g.line.Front() != nil {
		g.reported = true
		wakes.Add(stuckReport{})
	}
}

func (g *gate) unlock(ctx *future.Context, wakes *Wakes) {
	g.line.Watch(ctx, g, wakes)
	g.Unlock()
	wakes.Send(ctx)
}

// A stuckReport is a waker so that the logger, which is user code, runs unlocked.
type stuckReport struct{}

func (stuckReport) Wake() {
	slog.Warn("futures: a WriteAll that has written part of its bytes is no longer polled, " +
		"and other writes are waiting behind it; poll it or drop it")
}
