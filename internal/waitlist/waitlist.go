// Package waitlist is the first-come list of waiting futures that locks,
// channels and shared futures are built on.
//
// A List has no lock of its own: the primitive that holds it guards it along
// with the condition waited for. Wakers are user code, so they are gathered in
// a [Wakes] under that lock and called after it is released.
package waitlist

import (
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/waker"
)

// A Waiter is one future's place in a List. The future embeds it, so waiting
// allocates nothing.
type Waiter struct {
	next, prev *Waiter // a circular list; nil unless waiting
	waker      waker.Waker
	// Want is the primitive's own: how much the waiter asks for.
	Want int
}

// Waiting reports whether w is in a List.
func (w *Waiter) Waiting() bool { return w.next != nil }

// A List is a queue of Waiters. The zero value is empty.
type List struct{ head *Waiter }

// Front returns the longest-waiting Waiter, or nil.
func (l *List) Front() *Waiter { return l.head }

// Wait adds w at the back, unless it is waiting already, and sets its waker.
func (l *List) Wait(w *Waiter, wk waker.Waker) {
	w.waker = wk
	switch {
	case w.next != nil:
	case l.head == nil:
		w.next, w.prev, l.head = w, w, w
	default:
		w.next, w.prev = l.head, l.head.prev
		w.prev.next, w.next.prev = w, w
	}
}

// Remove takes w out and reports whether it was waiting. For a future that has
// called Wait, false means that it was notified, and must use or pass on
// whatever it was given.
func (l *List) Remove(w *Waiter) bool {
	switch w.next {
	case nil:
		return false
	case w:
		l.head = nil
	default:
		w.prev.next, w.next.prev = w.next, w.prev
		if l.head == w {
			l.head = w.next
		}
	}
	w.next, w.prev, w.waker = nil, nil, nil
	return true
}

// Notify removes the front Waiter, if there is one, and adds its waker to wakes.
func (l *List) Notify(wakes *Wakes) {
	if l.head != nil {
		l.notify(wakes)
	}
}

// NotifyAll notifies every Waiter, in order.
func (l *List) NotifyAll(wakes *Wakes) {
	for l.head != nil {
		l.notify(wakes)
	}
}

// notify is apart so that the check for an empty list is inlined.
func (l *List) notify(wakes *Wakes) {
	if wakes.first == nil {
		wakes.first = l.head.waker
	} else {
		wakes.rest = append(wakes.rest, l.head.waker)
	}
	l.Remove(l.head)
}

// Wakes gathers wakers. The zero value is empty, and one waker allocates nothing.
type Wakes struct {
	first waker.Waker
	rest  []waker.Waker
}

// Send wakes the wakers in order, through ctx unless that is nil.
func (ws *Wakes) Send(ctx *sched.Context) {
	if ws.first != nil {
		ws.send(ctx)
	}
}

func (ws *Wakes) send(ctx *sched.Context) {
	if ctx != nil && ws.rest == nil {
		ctx.Wake(ws.first)
		return
	}
	sched.Wake(ctx, ws.first)
	for _, wk := range ws.rest {
		sched.Wake(ctx, wk)
	}
}
