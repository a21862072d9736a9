package future

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// A fanout owns the children of a join or a race. Each child has a waker of
// its own, so that a poll visits only those that woke.
type fanout[T any] struct {
	name     string
	children []Future[T] // a finished child is nil
	left     int         // unfinished children
	ended    bool
	whole    bool     // a poll visits every child that woke, even after the turn
	wakes    *WakeSet // made by the first poll
}

// newFanout copies children into buf, if they fit.
func newFanout[T any](name string, children, buf []Future[T]) fanout[T] {
	for _, f := range children {
		mustExist(name, f)
	}
	return fanout[T]{name: name, children: append(buf, children...), left: len(children)}
}

// poll passes the output of each child that finishes to got. It returns true
// when got does, or when no child is left; the caller must then call finish.
func (f *fanout[T]) poll(ctx *Context, got func(i int, v T) (stop bool)) bool {
	if f.ended {
		panics.Finished(f.name)
	}
	if f.wakes == nil {
		f.wakes = NewWakeSet(len(f.children))
		f.wakes.whole = f.whole
	}
	for i, child := range f.wakes.Woken(ctx) {
		if f.children[i] == nil {
			continue
		}
		if v, ok := f.children[i].Poll(child).Get(); ok {
			f.children[i] = nil
			f.left--
			if got(i, v) {
				return true
			}
		}
	}
	if f.left > 0 {
		f.wakes.Wait(ctx)
	}
	return f.left == 0
}

// describe returns a wait with the unfinished children.
func (f *fanout[T]) describe(what string) Wait {
	w := Wait{What: what}
	for _, child := range f.children {
		if child != nil {
			w.Children = append(w.Children, Describe(child))
		}
	}
	return w
}

// end is finish for when there is nothing to drop.
func (f *fanout[T]) end() {
	f.wakes.Drop()
	*f = fanout[T]{name: f.name, ended: true}
}

// finish drops the unfinished children, calls discard, if it is not nil, with
// the index of each finished one, and returns the panics.
func (f *fanout[T]) finish(discard func(i int)) panics.List {
	children := f.children
	f.end()
	defer clear(children)
	return panics.Each(len(children), func(i int) {
		if children[i] != nil {
			drop.Value(children[i])
		} else if discard != nil {
			discard(i)
		}
	})
}
