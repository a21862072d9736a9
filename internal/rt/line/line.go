package line

import (
	"sync"

	"github.com/futures/futures/future"
)

// A state is where a Waiter stands with its Line.
type state uint8

const (
	outside    state = iota
	waiting          // at or behind Line.front
	offered          // ahead of Line.front, and woken
	passedOver       // its offer has lapsed; if it is polled after all, it gets its place back
)

// A Line is a first-come queue of Waiters, which are woken one at a time, each with
// an offer. The zero value is empty.
//
// Whoever changes a Line calls [Line.Watch] before unlocking.
type Line struct {
	list    List     // those with an offer, oldest first, and then those without
	front   *Waiter  // the first without, or nil
	monitor *monitor // made when the Line is first contended
	tickets uint32
	wanted  bool // see Want
	// repeat is set when the next watch is not started by whoever made the offer. That one may not
	// have sent its wake yet, so the watch sends it too, or the offer would seem ignored.
	repeat bool
}

// A Keeper is the primitive that holds a Line, and the lock that guards it.
type Keeper interface {
	sync.Locker
	// PassOn takes back what was offered to w, and offers it to the waiters of l.
	PassOn(l *Line, w *Waiter, wakes *Wakes)
}

// Empty reports whether nobody waits in l, with or without an offer.
func (l *Line) Empty() bool { return l.list.Empty() }

// Front returns the Waiter that is next to get an offer, or nil.
func (l *Line) Front() *Waiter { return l.front }

// Behind returns the Waiter behind w, which is in l, or nil.
func (l *Line) Behind(w *Waiter) *Waiter { return l.list.after(w) }

// oldestOffer returns the Waiter that has had an offer for longest, or nil.
func (l *Line) oldestOffer() *Waiter {
	if l.list.head == l.front {
		return nil
	}
	return l.list.head
}

// Leads reports whether nobody waits ahead of w, which need not have joined l.
func (l *Line) Leads(w *Waiter) bool {
	return l.front == nil || l.front == w || w.state == passedOver && w.before(l.front)
}

// before compares tickets, which may wrap around.
func (w *Waiter) before(other *Waiter) bool { return int32(w.ticket-other.ticket) < 0 }

// Wait makes w, which must have no offer, wait for one. It keeps any place it has.
func (l *Line) Wait(ctx *future.Context, w *Waiter) {
	w.waker, w.task, w.hinted = ctx.Waker(), ctx.Task(), false
	if oldest := l.oldestOffer(); oldest != nil && oldest.task != w.task && !l.monitor.watching() {
		l.repeat = true
	}
	switch w.state {
	case outside:
		l.tickets++
		w.ticket = l.tickets
		l.append(w)
	case passedOver:
		l.restore(w)
	}
	w.state = waiting
}

func (l *Line) append(w *Waiter) {
	l.list.push(w)
	if l.front == nil {
		l.front = w
	}
}

// restore puts w back in the order of its ticket, which is at or near the front.
func (l *Line) restore(w *Waiter) {
	next := l.front
	if m := l.monitor; m != nil {
		// Those that were passed over together come back in order, and need not pass each other.
		if m.restored != nil && m.restored.state == waiting && m.restored.before(w) {
			next = m.restored
		}
		m.restored = w
	}
	for next != nil && !w.before(next) {
		next = l.list.after(next)
	}
	if next == nil {
		l.append(w)
		return
	}
	l.list.insert(w, next)
	if next == l.front {
		l.front = w
	}
}

// Offer makes an offer to the front Waiter, and reports whether there was one.
func (l *Line) Offer(wakes *Wakes) bool {
	if l.front == nil {
		return false
	}
	l.offer(wakes)
	return true
}

func (l *Line) offer(wakes *Wakes) {
	w := l.front
	l.front, w.state = l.list.after(w), offered
	wakes.Add(w.waker)
}

// Waiting reports whether w is in line for an offer.
func (w *Waiter) Waiting() bool { return w.state == waiting }

// Offered reports whether w has an offer.
func (w *Waiter) Offered() bool { return w.state == offered }

// Leave takes w out of l, and reports whether it had an offer. If so, the caller
// must use what was offered, or pass it on.
func (l *Line) Leave(w *Waiter) (hadOffer bool) { return w.state != outside && l.leave(w) }

func (l *Line) leave(w *Waiter) (hadOffer bool) {
	hadOffer = w.state == offered
	if w == l.front {
		l.front = l.list.after(w)
	} else if w == l.list.head && l.monitor.watching() {
		l.monitor.watch = nil
	}
	if m := l.monitor; m != nil && m.restored == w {
		m.restored = nil
	}
	l.list.Remove(w)
	l.wanted = l.wanted && l.oldestOffer() != nil
	w.state, w.task = outside, future.TaskRef{}
	return hadOffer
}

// Decline gives up the offer of w. If it waits again, it has its old place.
func (l *Line) Decline(w *Waiter) {
	l.leave(w)
	w.state = passedOver
}

// WakeAll sends every Waiter that has no offer out of l, and wakes it.
func (l *Line) WakeAll(wakes *Wakes) {
	for l.front != nil {
		wakes.Add(l.front.waker)
		l.leave(l.front)
	}
}

// Want notes that a caller who does not wait in l has been turned away, so that the
// offers that are out are watched on its behalf.
func (l *Line) Want() { l.wanted = l.oldestOffer() != nil }
