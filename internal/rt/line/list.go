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
