package futuretest

import (
	"sync/atomic"
	"testing"

	"github.com/futures/futures/future"
)

// A Waker counts its wakes. The zero value is ready to use.
type Waker struct{ count atomic.Int64 }

// Wake adds one to the count.
func (w *Waker) Wake() { w.count.Add(1) }

// Count returns the number of wakes so far.
func (w *Waker) Count() int { return int(w.count.Load()) }

// A Stepper polls one future by hand and fails the test on a wrong answer.
// Every poll has a new waker, so a future that keeps an old one is found out.
type Stepper[T any] struct {
	tb    testing.TB
	f     future.Future[T] // nil once ready or dropped
	waker *Waker
}

// Step returns a Stepper that owns f. If f is unfinished when the test ends, it
// is dropped.
func Step[T any](tb testing.TB, f future.Future[T]) *Stepper[T] {
	s := &Stepper[T]{tb: tb, f: f, waker: new(Waker)}
	tb.Cleanup(s.Drop)
	return s
}

// Poll polls the future once.
func (s *Stepper[T]) Poll() future.Poll[T] {
	s.tb.Helper()
	if s.f == nil {
		s.tb.Fatal("futuretest: the future was ready or dropped before this poll")
	}
	s.waker = new(Waker)
	p := s.f.Poll(future.NewContext(s.waker))
	if p.IsReady() {
		s.f = nil
	}
	return p
}

// WantPending polls once, and fails the test if the future is ready.
func (s *Stepper[T]) WantPending() {
	s.tb.Helper()
	if v, ok := s.Poll().Get(); ok {
		s.tb.Fatalf("the future is ready with %v, want it pending", v)
	}
}

// WantReady returns the output. It polls for as long as the future wakes itself,
// and fails the test if the future waits.
func (s *Stepper[T]) WantReady() T {
	s.tb.Helper()
	for {
		if v, ok := s.Poll().Get(); ok {
			return v
		}
		if !s.Woken() {
			s.tb.Fatal("the future is pending, want it ready")
		}
	}
}

// Woken reports whether the waker of the latest poll has been woken.
func (s *Stepper[T]) Woken() bool { return s.waker.Count() > 0 }

// WantWoken fails the test unless Woken returns want.
func (s *Stepper[T]) WantWoken(want bool) {
	s.tb.Helper()
	if got := s.Woken(); got != want {
		s.tb.Fatalf("the waker of the latest poll: woken = %t, want %t", got, want)
	}
}

// Drop drops the future, unless it is ready or dropped already. A panic in its
// Drop method is not recovered.
func (s *Stepper[T]) Drop() {
	f := s.f
	s.f = nil
	if d, ok := f.(future.Dropper); ok {
		d.Drop()
	}
}
