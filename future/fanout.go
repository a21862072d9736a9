package future

import (
	"slices"
	"sync"

	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/waker"
)

// A fanout owns the children of a join or a race. Each child has a waker of
// its own, so that a poll visits only those that woke.
type fanout[T any] struct {
	name     string
	children []Future[T] // a finished child is nil
	left     int         // unfinished children
	ended    bool

	wakes *wakeSet // made by the first poll
	batch []int32  // woken children, in input order
	next  int      // how many of batch have been polled
	ctx   sched.Context
}

func newFanout[T any](name string, children []Future[T]) fanout[T] {
	for _, f := range children {
		mustExist(name, f)
	}
	return fanout[T]{name: name, children: slices.Clone(children), left: len(children)}
}

// poll passes the output of each child that finishes to got. It returns true
// when got does, or when no child is left; the caller must then call finish.
func (f *fanout[T]) poll(ctx *Context, got func(i int, v T) (stop bool)) bool {
	if f.ended {
		panics.Finished(f.name)
	}
	if f.wakes == nil {
		f.wakes = newWakeSet(len(f.children))
	}
	// One batch a poll: a child that keeps waking itself waits for the next.
	if f.next == len(f.batch) {
		f.batch, f.next = f.wakes.take(f.batch[:0]), 0
	}
	for polled := 0; f.next < len(f.batch); polled++ {
		if polled > 0 && ctx.inner().Tired() {
			ctx.inner().Yield()
			return false
		}
		i := int(f.batch[f.next])
		f.next++
		if f.children[i] == nil {
			continue
		}
		f.ctx = ctx.inner().With(&f.wakes.wakers[i])
		if v, ok := f.children[i].Poll((*Context)(&f.ctx)).Get(); ok {
			f.children[i] = nil
			f.left--
			if got(i, v) {
				return true
			}
		}
	}
	if f.left > 0 && !f.wakes.park(ctx.Waker()) {
		ctx.inner().Yield()
	}
	return f.left == 0
}

// finish drops the unfinished children, calls discard, if it is not nil, with
// the index of each finished one, and returns the panics.
func (f *fanout[T]) finish(discard func(i int)) panics.List {
	children, wakes, left := f.children, f.wakes, f.left
	*f = fanout[T]{name: f.name, ended: true}
	if wakes != nil {
		wakes.park(nil)
	}
	if left == 0 && discard == nil {
		return nil
	}
	return panics.Each(len(children), func(i int) {
		if children[i] != nil {
			drop.Value(children[i])
		} else if discard != nil {
			discard(i)
		}
	})
}

// A wakeSet gathers wakes from any goroutine. It is apart from the fanout so
// that a waker that is kept for long does not keep the outputs alive.
type wakeSet struct {
	wakers []childWaker

	mu     sync.Mutex
	woken  []int32
	parent waker.Waker // nil unless the fanout is parked
}

type childWaker struct {
	set   *wakeSet
	index int32
	woken bool // guarded by set.mu
}

// newWakeSet returns a set in which all n children are woken.
func newWakeSet(n int) *wakeSet {
	s := &wakeSet{wakers: make([]childWaker, n), woken: make([]int32, n)}
	for i := range int32(n) {
		s.wakers[i], s.woken[i] = childWaker{s, i, true}, i
	}
	return s
}

// take returns the woken children in input order, and keeps spare for the next.
func (s *wakeSet) take(spare []int32) []int32 {
	s.mu.Lock()
	batch := s.woken
	s.woken, s.parent = spare, nil
	for _, i := range batch {
		s.wakers[i].woken = false
	}
	s.mu.Unlock()
	slices.Sort(batch)
	return batch
}

// park leaves parent for the next wake. It fails if a child has woken already.
func (s *wakeSet) park(parent waker.Waker) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.parent = nil; len(s.woken) > 0 {
		return false
	}
	s.parent = parent
	return true
}

func (w *childWaker) Wake() { w.Relay(nil) }

func (w *childWaker) Relay(ctx *sched.Context) {
	s := w.set
	s.mu.Lock()
	if !w.woken {
		w.woken = true
		s.woken = append(s.woken, w.index)
	}
	parent := drop.Take(&s.parent)
	s.mu.Unlock()
	if parent != nil {
		sched.Wake(ctx, parent)
	}
}
