// Package line holds the futures that wait for a lock, a channel or a socket.
//
// A [List] is enough where every waiter is woken at once. A [Line] is for what only
// one of them can have. The danger there is a waiter that is alive but no longer
// polled, such as one that was lent to a timeout: whatever it was given would be
// stuck with it. So a Line only makes an offer, and if the waiter's task goes back
// to waiting without having polled it, the offer passes to the next in line.
//
// Lists and Lines have no lock of their own. The primitive that holds one guards it
// along with the condition waited for. Wakers are user code, so they are gathered in
// a [Wakes] under that lock, and called after it is released.
package line

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A Waiter is one future's place in a List or a Line. The future embeds it, so
// waiting allocates nothing.
type Waiter struct {
	next, prev *Waiter // a circular list; nil unless in one
	waker      waker.Waker

	// These are used only in a Line.
	task   future.TaskRef
	Want   int // how much the waiter asks for; the Line itself ignores it
	ticket uint32
	state  state
	hinted bool // it has been woken ahead of its offer; see Gate.hint
}

// Waker returns the waker of w while it is in a List, and otherwise nil.
func (w *Waiter) Waker() waker.Waker { return w.waker }

// A List is a queue of Waiters. The zero value is empty.
type List struct{ head *Waiter }

// Empty reports whether nobody waits.
func (l *List) Empty() bool { return l.head == nil }

// Wait adds w at the back, unless it is there already, and sets its waker.
func (l *List) Wait(w *Waiter, wk waker.Waker) {
	w.waker = wk
	if w.next == nil {
		l.push(w)
	}
}

func (l *List) push(w *Waiter) {
	if l.head == nil {
		w.next, w.prev, l.head = w, w, w
	} else {
		w.linkBefore(l.head)
	}
}

// insert puts w ahead of next, which is in l.
func (l *List) insert(w, next *Waiter) {
	w.linkBefore(next)
	if l.head == next {
		l.head = w
	}
}

// after returns the Waiter behind w, which is in l, or nil.
func (l *List) after(w *Waiter) *Waiter {
	if w.next == l.head {
		return nil
	}
	return w.next
}

func (w *Waiter) linkBefore(other *Waiter) {
	w.next, w.prev = other, other.prev
	w.prev.next, other.prev = w, w
}

// Remove takes w out, if it is there.
func (l *List) Remove(w *Waiter) {
	switch w.next {
	case nil:
		return
	case w:
		l.head = nil
	default:
		w.prev.next, w.next.prev = w.next, w.prev
		if l.head == w {
			l.head = w.next
		}
	}
	w.next, w.prev, w.waker = nil, nil, nil
}

// WakeAll empties l into wakes, in order.
func (l *List) WakeAll(wakes *Wakes) {
	if l.head != nil { // apart, so that this check is inlined
		l.wakeAll(wakes)
	}
}

func (l *List) wakeAll(wakes *Wakes) {
	for l.head != nil {
		wakes.Add(l.head.waker)
		l.Remove(l.head)
	}
}

// Wakes gathers wakers. The zero value is empty, and the first two allocate nothing.
type Wakes struct {
	first, second waker.Waker
	rest          []waker.Waker
}

// Add adds wk.
func (ws *Wakes) Add(wk waker.Waker) {
	switch {
	case ws.first == nil:
		ws.first = wk
	case ws.second == nil:
		ws.second = wk
	default:
		ws.rest = append(ws.rest, wk)
	}
}

// Send wakes the wakers in order, through ctx unless that is nil.
func (ws *Wakes) Send(ctx *future.Context) {
	if ws.first != nil {
		ws.send(ctx)
	}
}

func (ws *Wakes) send(ctx *future.Context) {
	wake(ctx, ws.first)
	if ws.second != nil {
		wake(ctx, ws.second)
	}
	for _, wk := range ws.rest {
		wake(ctx, wk)
	}
}

func wake(ctx *future.Context, wk waker.Waker) {
	if ctx != nil {
		ctx.Wake(wk)
	} else {
		wk.Wake()
	}
}

// Spares keeps a few Waiters for reuse. Futures that seldom wait can then do without one
// of their own, and those that do wait seldom allocate. The zero value is empty.
type Spares struct {
	head *Waiter
	n    int
}

// maxSpares lets the Waiters of a burst go.
const maxSpares = 32

// Need makes sure that *w is a Waiter.
func (s *Spares) Need(w **Waiter) {
	switch {
	case *w != nil:
	case s.head == nil:
		*w = new(Waiter)
	default:
		*w, s.head = s.head, s.head.prev
		s.n--
	}
}

// Keep takes *w, which must have left its Line, and clears it.
func (s *Spares) Keep(w **Waiter) {
	if s.n < maxSpares {
		(*w).prev, s.head = s.head, *w
		s.n++
	}
	*w = nil
}
