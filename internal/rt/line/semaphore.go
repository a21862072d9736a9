package line

import (
	"sync"

	"github.com/futures/futures/future"
)

// A Semaphore is the weighted semaphore under every lock and limit. It offers units
// straight to its longest waiter, so a newcomer cannot overtake. It is told its size
// with each request, which lets the zero value serve as a mutex.
type Semaphore struct{ state semaphore }

type semaphore struct {
	sync.Mutex
	size int
	used int // units that are held or on offer
	line Line
}

// Try takes n of size units, if they are free and nobody waits.
func (sem *Semaphore) Try(size, n int) bool {
	var wakes Wakes
	s := &sem.state
	s.Lock()
	s.size = size
	ok := n == 0 || s.line.Front() == nil && s.take(n)
	if !ok {
		s.line.Want()
	}
	s.unlock(nil, &wakes)
	return ok
}

// Poll takes n of size units, or else has w wait for them and returns false. A
// caller that stops waiting must call Leave.
func (sem *Semaphore) Poll(ctx *future.Context, size, n int, w *Waiter) bool {
	var wakes Wakes
	s := &sem.state
	s.Lock()
	s.size = size
	ok := n == 0 || w.Offered() || s.line.Leads(w) && s.take(n)
	if ok {
		s.line.Leave(w)
	} else {
		w.Want = n
		s.line.Wait(ctx, w)
	}
	s.unlock(ctx, &wakes)
	return ok
}

// Leave ends the wait of w, if it has one, and passes on any units offered to it.
func (sem *Semaphore) Leave(w *Waiter) {
	var wakes Wakes
	s := &sem.state
	s.Lock()
	if s.line.Leave(w) {
		s.used -= w.Want
	}
	s.offer(&wakes) // also after a mere wait: a large request may have held up smaller ones
	s.unlock(nil, &wakes)
}

// Give gives back n units that Try or Poll took, and sets *given, under the Semaphore's lock.
// If that was set already, it does nothing and returns false. ctx may be nil.
func (sem *Semaphore) Give(ctx *future.Context, n int, given *bool) (first bool) {
	var wakes Wakes
	s := &sem.state
	s.Lock()
	first = !*given
	if first {
		*given = true
		s.used -= n
		s.offer(&wakes)
	}
	s.unlock(ctx, &wakes)
	return first
}

// Ahead reports whether w is waiting for an offer. If so, it tells of the first in line.
func (sem *Semaphore) Ahead(w *Waiter) (waiting bool, first future.TaskRef, wants int) {
	s := &sem.state
	s.Lock()
	defer s.Unlock()
	if !w.Waiting() {
		return false, first, 0
	}
	return true, s.line.Front().task, s.line.Front().Want
}

func (s *semaphore) take(n int) bool {
	if n > s.size-s.used {
		return false
	}
	s.used += n
	return true
}

func (s *semaphore) offer(wakes *Wakes) {
	for w := s.line.Front(); w != nil && s.take(w.Want); w = s.line.Front() {
		s.line.Offer(wakes)
	}
}

func (s *semaphore) PassOn(_ *Line, w *Waiter, wakes *Wakes) {
	s.used -= w.Want
	s.offer(wakes)
}

func (s *semaphore) unlock(ctx *future.Context, wakes *Wakes) {
	s.line.Watch(ctx, s, wakes)
	s.Unlock()
	wakes.Send(ctx)
}
