// Package wakeset lets a combinator poll only those of its children that woke.
package wakeset

import (
	"slices"
	"sync"

	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/waker"
)

// A Set has a waker for each child, and hands out the woken ones in batches,
// each in input order. Its methods are for the combinator; wakes come from anywhere.
type Set struct {
	wakers []child
	batch  []int32
	next   int // how much of batch has been handed out
	ctx    sched.Context

	mu     sync.Mutex
	woken  []int32
	parent waker.Waker // nil unless the combinator is parked
}

type child struct {
	set   *Set
	index int32
	woken bool // guarded by set.mu
}

// New returns a Set of n children, all of them woken.
func New(n int) *Set {
	s := &Set{wakers: make([]child, n), woken: make([]int32, n)}
	for i := range int32(n) {
		s.wakers[i], s.woken[i] = child{s, i, true}, i
	}
	return s
}

// Refill starts a new batch if the last is used up. Called once a poll, it keeps
// a child that wakes itself for ever from holding that poll for ever.
func (s *Set) Refill() {
	if s.More() {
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

// More reports whether the batch has a child left.
func (s *Set) More() bool { return s.next < len(s.batch) }

// Next returns the next child of the batch, and the Context to poll it with.
func (s *Set) Next(ctx *sched.Context) (int, *sched.Context) {
	i := s.batch[s.next]
	s.next++
	s.ctx = ctx.With(&s.wakers[i])
	return int(i), &s.ctx
}

// Park arranges for ctx to be woken when a child is, or now if one has been.
func (s *Set) Park(ctx *sched.Context) {
	s.mu.Lock()
	idle := len(s.woken) == 0 && !s.More()
	if s.parent = nil; idle {
		s.parent = ctx.Waker()
	}
	s.mu.Unlock()
	if !idle {
		ctx.Yield()
	}
}

// Close keeps later wakes from reaching the parent. s may be nil.
func (s *Set) Close() {
	if s != nil {
		s.mu.Lock()
		s.parent = nil
		s.mu.Unlock()
	}
}

func (c *child) Wake() { c.Relay(nil) }

func (c *child) Relay(ctx *sched.Context) {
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
		sched.Wake(ctx, parent)
	}
}
