// Package waker defines how a waiting future asks to be polled again.
//
// Only a hand-written future needs this package, and most need only [Slot].
//
// A future that cannot finish yet hands the [Waker] of its latest poll to
// whatever it waits for, and that calls Wake when there is news. A wake carries
// no data: it only causes a poll, in which the future looks for itself. A Slot
// is a place to leave a waker for another goroutine.
package waker

// A Waker causes a future to be polled again.
//
// Wake is safe from any goroutine at any time. It never blocks, and it is
// harmless once the future has ended. Wakes that arrive before the next poll
// count as one.
type Waker interface {
	Wake()
}

// Func returns a Waker that calls wake, which must keep the promises of
// [Waker]. It panics if wake is nil.
func Func(wake func()) Waker {
	if wake == nil {
		panic("waker.Func: nil function")
	}
	return &funcWaker{wake}
}

// funcWaker is a struct, not a func type, so that comparing wakers cannot panic.
type funcWaker struct{ wake func() }

func (w *funcWaker) Wake() { w.wake() }

// Noop returns a Waker that does nothing.
func Noop() Waker { return noop{} }

type noop struct{}

func (noop) Wake() {}
