package line

import (
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/waker"
)

// A state is where a Waiter stands with its Line.
type state uint8

const (
	outside    state = iota
	waiting          // in Line.waiting
	offered          // in Line.offered, and woken
	passedOver       // its offer has lapsed; if it is polled after all, it gets its place back
)

// A Line is a first-come queue of Waiters, which are woken one at a time, each with
// an offer. The zero value is empty.
//
// Whoever changes a Line calls [Line.Watch] before unlocking.
type Line struct {
	waiting, offered List
	watch            *watch // on the oldest offer, if someone else wants what it holds
	spare            *watch
	tickets          uint32
	wanted           bool // see Want
	// repeat is set when a newcomer is about to start a watch. Whoever made the offer may not
	// have sent its wake yet, so the watch sends it too, or the offer would seem ignored.
	repeat bool
}

// A Keeper is the primitive that holds a Line, and the lock that guards it.
type Keeper interface {
	sync.Locker
	// PassOn takes back what was offered to w, and offers it to the waiters of l.
	PassOn(l *Line, w *Waiter, wakes *Wakes)
}

// Front returns the Waiter that is next to get an offer, or nil.
func (l *Line) Front() *Waiter { return l.waiting.head }

// Leads reports whether nobody waits ahead of w, which need not have joined l.
func (l *Line) Leads(w *Waiter) bool {
	front := l.Front()
	return front == nil || front == w || w.state == passedOver && w.before(front)
}

// before compares tickets, which may wrap around.
func (w *Waiter) before(other *Waiter) bool { return int32(w.ticket-other.ticket) < 0 }

// Wait makes w, which must have no offer, wait for one. It keeps any place it has.
func (l *Line) Wait(ctx *future.Context, w *Waiter) {
	w.waker, w.task = ctx.Waker(), ctx.Task()
	if oldest := l.offered.head; oldest != nil && l.watch == nil && oldest.task != w.task {
		l.repeat = true
	}
	switch w.state {
	case outside:
		l.tickets++
		w.ticket = l.tickets
		l.waiting.push(w)
	case passedOver:
		l.restore(w)
	}
	w.state = waiting
}

// restore puts w back in the order of its ticket, which is at or near the front.
func (l *Line) restore(w *Waiter) {
	front := l.Front()
	if front == nil || w.before(front) {
		l.waiting.push(w)
		l.waiting.head = w
		return
	}
	next := front.next
	for next != front && next.before(w) {
		next = next.next
	}
	w.linkBefore(next)
}

// Offer makes an offer to the front Waiter, and reports whether there was one.
func (l *Line) Offer(wakes *Wakes) bool {
	if l.waiting.head == nil {
		return false
	}
	l.offer(wakes)
	return true
}

func (l *Line) offer(wakes *Wakes) {
	w := l.waiting.head
	wk := w.waker
	l.waiting.wakeFront(wakes)
	l.offered.Wait(w, wk)
	w.state = offered
}

// Waiting reports whether w is in line for an offer.
func (w *Waiter) Waiting() bool { return w.state == waiting }

// Offered reports whether w has an offer.
func (w *Waiter) Offered() bool { return w.state == offered }

// Leave takes w out of l, and reports whether it had an offer. If so, the caller
// must use what was offered, or pass it on.
func (l *Line) Leave(w *Waiter) (hadOffer bool) { return w.state != outside && l.leave(w) }

func (l *Line) leave(w *Waiter) (hadOffer bool) {
	if hadOffer = w.state == offered; !hadOffer {
		l.waiting.Remove(w)
	} else {
		if w == l.offered.head {
			l.watch = nil
		}
		l.offered.Remove(w)
		l.wanted = l.wanted && l.offered.head != nil
	}
	w.state, w.task = outside, future.TaskRef{}
	return hadOffer
}

// WakeAll sends every Waiter that has no offer out of l, and wakes it.
func (l *Line) WakeAll(wakes *Wakes) {
	for w := l.Front(); w != nil; w = l.Front() {
		wakes.Add(w.waker)
		l.leave(w)
	}
}

// Want notes that a caller who does not wait in l has been turned away, so that the
// offers that are out are watched on its behalf.
func (l *Line) Want() { l.wanted = l.offered.head != nil }

// Watch arranges for the oldest offer to lapse if it is ignored. That costs a little,
// and so is done only while someone else could use what was offered.
func (l *Line) Watch(k Keeper, wakes *Wakes) {
	if l.offered.head != nil {
		l.startWatch(k, wakes)
	}
}

func (l *Line) startWatch(k Keeper, wakes *Wakes) {
	if l.watch != nil || l.waiting.head == nil && !l.wanted {
		return
	}
	if l.watch, l.spare = l.spare, nil; l.watch == nil {
		l.watch = &watch{line: l, keeper: k}
	}
	l.watch.task = l.offered.head.task
	if drop.Take(&l.repeat) {
		l.watch.wake = l.offered.head.waker
	}
	wakes.Add((*watchStart)(l.watch)) // behind the wake of the offer itself
}

// A watch is woken when its task has had every chance to take an offer.
type watch struct {
	line   *Line
	keeper Keeper
	task   future.TaskRef
	wake   waker.Waker // see Line.repeat
}

// A watchStart hands a watch to its task, once the Keeper is unlocked.
type watchStart watch

func (s *watchStart) Wake() {
	if wk := drop.Take(&s.wake); wk != nil {
		wk.Wake()
	}
	s.task.AfterWakes((*watch)(s))
}

func (wt *watch) Wake() {
	var wakes Wakes
	l, k := wt.line, wt.keeper
	k.Lock()
	wt.task, l.spare = future.TaskRef{}, wt
	if l.watch == wt { // or else the offer has been taken
		w := l.offered.head
		l.leave(w)
		w.state = passedOver
		k.PassOn(l, w, &wakes)
		l.Watch(k, &wakes)
	}
	k.Unlock()
	wakes.Send(nil)
}
