package line

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/waker"
)

// This file makes an offer lapse when it is ignored.
//
// A watch on the offer's task finds that out, but costs more than all the rest of a
// hand-over, and nearly every offer is taken within the executor's turn. So a contended
// Line asks for one review at the end of the turn, and only an offer that is still open
// then gets a watch. A review covers only the tasks of its own executor, so that a poll
// which blocks one executor cannot keep an offer from lapsing on another.

// Watch arranges for the oldest offer to lapse if it is ignored while someone else could
// use what it holds. ctx may be nil.
func (l *Line) Watch(ctx *future.Context, k Keeper, wakes *Wakes) {
	if l.front != nil || l.wanted { // apart, so that this check is inlined
		l.watchOffers(ctx, k, wakes)
	}
}

func (l *Line) watchOffers(ctx *future.Context, k Keeper, wakes *Wakes) {
	first := l.list.head
	if first == l.front && first.next == first {
		return // it is alone, and so can hold up nobody
	}
	if l.monitor == nil {
		l.monitor = &monitor{line: l, keeper: k}
	}
	m := l.monitor
	if m.reviewer.SameExecutor(first.task) {
		return
	}
	// The review is asked for even before there is an offer, since an Unlock has no Context.
	if ctx != nil && m.reviewer == (future.TaskRef{}) && ctx.Task().SameExecutor(first.task) && ctx.AfterTurn(m) {
		m.reviewer = ctx.Task()
		return
	}
	m.startWatch(wakes)
}

// A monitor looks after the offers of a Line. It is woken for a review.
type monitor struct {
	line         *Line
	keeper       Keeper
	reviewer     future.TaskRef // the task that has asked for a review, until that comes
	watch, spare *watch         // watch is on the oldest offer
	restored     *Waiter        // the last to get its place back, while it is in the Line
}

// watching reports whether the oldest offer has a watch. m may be nil.
func (m *monitor) watching() bool { return m != nil && m.watch != nil }

func (m *monitor) Wake() {
	var wakes Wakes
	m.keeper.Lock()
	m.reviewer, m.line.repeat = future.TaskRef{}, true
	m.startWatch(&wakes)
	m.line.repeat = false
	m.keeper.Unlock()
	wakes.Send(nil)
}

// startWatch gives the oldest offer a watch, if it needs one.
func (m *monitor) startWatch(wakes *Wakes) {
	l := m.line
	oldest := l.oldestOffer()
	if oldest == nil || m.watch != nil || l.front == nil && !l.wanted {
		return
	}
	m.watch = drop.Take(&m.spare)
	if m.watch == nil {
		m.watch = &watch{monitor: m}
	}
	m.watch.task = oldest.task
	if drop.Take(&l.repeat) {
		m.watch.wake = oldest.waker
	}
	wakes.Add((*watchStart)(m.watch)) // behind the wake of the offer itself
}

// A watch is woken when its task has had every chance to take an offer.
type watch struct {
	monitor *monitor
	task    future.TaskRef
	wake    waker.Waker // see Line.repeat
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
	m := wt.monitor
	m.keeper.Lock()
	wt.task, m.spare = future.TaskRef{}, wt
	if m.watch == wt { // or else the offer has been taken
		w := m.line.oldestOffer()
		m.line.Decline(w)
		m.keeper.PassOn(m.line, w, &wakes)
		m.startWatch(&wakes) // at once, or a row of ignored offers would take a turn each
	}
	m.keeper.Unlock()
	wakes.Send(nil)
}
