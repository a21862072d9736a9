// Package sem is the first-come weighted semaphore under every lock and limit.
package sem

import (
	"sync"

	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/waitlist"
)

// A Semaphore hands units straight to its longest waiter, so a newcomer cannot
// overtake. It counts the units in use and is told its size with each call,
// which lets the zero value serve as a mutex.
type Semaphore struct {
	mu      sync.Mutex
	used    int
	waiters waitlist.List
}

// A Claim is one request for units. It is idle, waiting, or holding.
type Claim struct {
	waiter waitlist.Waiter // both fields are guarded by Semaphore.mu
	active bool
}

// Try takes n of size units for c, if they are free and nobody waits. With a nil
// c, the caller keeps count, and returns them with Give.
func (s *Semaphore) Try(size, n int, c *Claim) bool {
	s.mu.Lock()
	ok := s.try(size, n, c)
	s.mu.Unlock()
	return ok
}

func (s *Semaphore) try(size, n int, c *Claim) bool {
	if n > 0 && (s.waiters.Front() != nil || n > size-s.used) {
		return false
	}
	if s.used += n; c != nil {
		c.active, c.waiter.Want = true, n
	}
	return true
}

// Poll reports whether c holds n of size units, and if not arranges a wake.
func (s *Semaphore) Poll(ctx *sched.Context, size, n int, c *Claim) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c.active && !c.waiter.Waiting() || !c.active && s.try(size, n, c) {
		return true
	}
	c.active, c.waiter.Want = true, n
	s.waiters.Wait(&c.waiter, ctx.Waker())
	return false
}

// Release gives back what c holds or has been granted, or else ends its wait.
// It reports whether there was anything to do.
func (s *Semaphore) Release(size int, c *Claim) bool {
	s.mu.Lock()
	active := c.active
	if c.active = false; active && !s.waiters.Remove(&c.waiter) {
		s.used -= c.waiter.Want
	}
	s.grantAndUnlock(size) // also after a mere wait: a large claim may have held up smaller ones
	return active
}

// Give gives back n units that were taken with no Claim.
func (s *Semaphore) Give(size, n int) {
	s.mu.Lock()
	s.used -= n
	s.grantAndUnlock(size)
}

func (s *Semaphore) grantAndUnlock(size int) {
	var wakes waitlist.Wakes
	for w := s.waiters.Front(); w != nil && w.Want <= size-s.used; w = s.waiters.Front() {
		s.used += w.Want
		s.waiters.Notify(&wakes)
	}
	s.mu.Unlock()
	wakes.Send(nil)
}
