package future

import (
	"iter"
	"slices"
	"sync"

	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/waker"
)

// A WakeSet lets a combinator with many children poll only those that woke. In each of
// its polls, the combinator ranges over [WakeSet.Woken], and calls [WakeSet.Wait] before it
// returns Pending. At its end it calls [WakeSet.Drop]. Make one with [NewWakeSet].
type WakeSet struct {
	wakers []childWaker
	batch  []int32
	next   int // how much of batch has been handed out
	ctx    poll.Context
	whole  bool // Woken goes on even after the turn

	mu     sync.Mutex
	woken  []int32
	parent waker.Waker // nil unless the combinator waits

	// Most joins and races have few children. Their slices point here, and so need no allocation.
	fewWakers [fewChildren]childWaker
	fewLists  [2 * fewChildren]int32
}

const fewChildren = 4

type childWaker struct {
	set   *WakeSet
	index int32
	woken bool // guarded by set.mu
}

// NewWakeSet returns a WakeSet for children 0 to n-1, all of which count as woken.
func NewWakeSet(n int) *WakeSet {
	s := new(WakeSet)
	wakers, lists := s.fewWakers[:], s.fewLists[:]
	if n > fewChildren {
		wakers, lists = make([]childWaker, n), make([]int32, 2*n)
	}
	s.wakers, s.woken, s.batch = wakers[:n], lists[:n:n], lists[n:n]
	for i := range int32(n) {
		s.wakers[i], s.woken[i] = childWaker{s, i, true}, i
	}
	return s
}

// Woken yields the children that have woken, in order, each with the Context to poll it
// with. A child that has finished may still be among them. It stops early when the task
// has had its turn. After that or a break, the next call goes on from where it was.
func (s *WakeSet) Woken(ctx *Context) iter.Seq2[int, *Context] {
	return func(yield func(int, *Context) bool) {
		s.refill(ctx)
		for first := true; s.more() && (first || s.whole || !ctx.inner().ChildEndsTurn()); first = false {
			i := s.batch[s.next]
			s.next++
			s.ctx = ctx.inner().With(&s.wakers[i])
			if !yield(int(i), (*Context)(&s.ctx)) {
				return
			}
		}
	}
}

func (s *WakeSet) more() bool { return s.next < len(s.batch) }

// refill starts a new batch if the last is used up. Doing so only once a poll keeps
// a child that wakes itself for ever from holding that poll for ever.
func (s *WakeSet) refill(ctx *Context) {
	ctx.inner().Descend()
	if s.more() {
		return
	}
	s.mu.Lock()
	s.batch, s.woken, s.next, s.parent = s.woken, s.batch[:0], 0, nil
	for _, i := range s.batch {
		s.wakers[i].woken = false
	}
	s.mu.Unlock()
	slices.Sort(s.batch)
}

// Wait arranges for ctx to be woken when a child is, or now if one still needs a poll.
func (s *WakeSet) Wait(ctx *Context) {
	s.mu.Lock()
	idle := len(s.woken) == 0 && !s.more()
	s.parent = nil
	if idle {
		s.parent = ctx.Waker()
	}
	s.mu.Unlock()
	if !idle {
		ctx.inner().Yield()
	}
}

// Drop keeps later wakes of the children from reaching the combinator's task. s may be nil.
func (s *WakeSet) Drop() {
	if s != nil {
		s.mu.Lock()
		s.parent = nil
		s.mu.Unlock()
	}
}

func (c *childWaker) Wake() { c.Relay(nil) }

func (c *childWaker) Relay(ctx *poll.Context) {
	s := c.set
	s.mu.Lock()
	if !c.woken {
		c.woken = true
		s.woken = append(s.woken, c.index)
	}
	parent := s.parent
	s.parent = nil
	s.mu.Unlock()
	if parent != nil {
		poll.Wake(ctx, parent)
	}
}
