package waker

import "sync"

// A Slot holds the newest waker of one future, for other goroutines to wake.
// The zero value is empty and ready to use. A Slot must not be copied.
//
// A wake of an empty Slot is forgotten, so order matters: the future calls Set
// and then checks its condition; the producer makes the condition true and then
// calls Wake. One of the two always sees the other.
type Slot struct {
	mu sync.Mutex
	w  Waker
}

// Set stores w in place of the waker that the slot held.
func (s *Slot) Set(w Waker) {
	s.mu.Lock()
	s.w = w
	s.mu.Unlock()
}

// Take empties the slot and returns the waker it held, or nil.
func (s *Slot) Take() Waker {
	s.mu.Lock()
	w := s.w
	s.w = nil
	s.mu.Unlock()
	return w
}

// Wake empties the slot and wakes the waker it held, if any.
func (s *Slot) Wake() {
	if w := s.Take(); w != nil {
		w.Wake()
	}
}
