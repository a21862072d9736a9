package line

// Spares keeps a few Waiters for reuse. Futures that seldom wait can then do without one
// of their own, and those that do wait seldom allocate. The zero value is empty.
type Spares struct {
	head *Waiter
	n    int
}

// maxSpares lets the Waiters of a burst go.
const maxSpares = 32

// Need makes sure that *w is a Waiter.
func (s *Spares) Need(w **Waiter) {
	switch {
	case *w != nil:
	case s.head == nil:
		*w = new(Waiter)
	default:
		*w, s.head = s.head, s.head.prev
		s.n--
	}
}

// Keep takes *w, which must have left its Line, and clears it.
func (s *Spares) Keep(w **Waiter) {
	if s.n < maxSpares {
		(*w).prev, s.head = s.head, *w
		s.n++
	}
	*w = nil
}
