package simnet

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// This file passes a program's calls on to the network. Outside a bubble that happens at once.
// In one it waits until the goroutines have settled, so that their order changes no draw. The
// calls themselves do not wait, since their callers often hold a sync.Mutex.

// unsent is what a program has done to a socket, of which the network has yet to hear.
type unsent struct {
	data       []byte // its room in the window is taken already
	fin, reset bool
	asked      bool // the bubble has a request to flush it
}

func (s *socket) transmit() {
	n := s.net()
	switch b := n.world.Bubble; {
	case b == nil:
		s.flush()
	case !s.unsent.asked:
		s.unsent.asked = true
		b.Ask(virtual.Order{Number: s.number}, s.flushUnlessPaused)
	}
}

func (s *socket) flushUnlessPaused() (done bool) {
	s.net().lock()
	defer s.net().unlock()
	if s.stack.paused {
		return false
	}
	s.flush()
	s.release()
	return true
}

func (s *socket) flush() {
	u := drop.Take(&s.unsent)
	if s.err != nil { // as it is after a crash
		return
	}
	if s.consumed >= creditAt {
		s.send(segment{kind: credit, size: drop.Take(&s.consumed)})
	}
	if len(u.data) > 0 {
		s.link.announce(s.port, u.data)
	}
	// One time in four a piece is cut short, so that no program can count on reading what
	// one write wrote.
	for rest := u.data; len(rest) > 0; {
		size := min(len(rest), maxSegment)
		if s.dice.IntN(4) == 0 {
			size = 1 + s.dice.IntN(size)
		}
		s.send(segment{kind: data, data: rest[:size]})
		rest = rest[size:]
	}
	if u.fin {
		s.send(segment{kind: fin})
	}
	if u.reset {
		s.reset()
	}
}

// wakeInTurn keeps a goroutine from running beside the executor, or beside another that it wakes.
func wakeInTurn(b *virtual.Bubble, wk waker.Waker) {
	b.Ask(virtual.Order{}, func() bool { wk.Wake(); return true })
}

// hurryReader wakes a reader ahead of its turn when a write fails. The writer may otherwise keep
// the bubble busy until the reader has failed too, as gRPC does.
func (s *socket) hurryReader() {
	if n := s.net(); n.world.Bubble != nil && s.lastReader != nil {
		n.wakes.Add(drop.Take(&s.lastReader))
	}
}

// SetPaused cuts the goroutines of a bubble off from st, or lets them at it again. That is as
// near as they can come to being suspended.
func (st *Stack) SetPaused(paused bool) {
	n := st.node.net
	n.lock()
	defer n.unlock()
	st.paused = paused && n.world.Bubble != nil
}

// holdsBack reports whether st is paused, and if so arranges to wake wk afterwards.
func (st *Stack) holdsBack(wk waker.Waker) bool {
	if st.paused {
		st.node.net.world.Bubble.Ask(virtual.Order{}, func() bool {
			if st.paused { // only the executor writes it
				return false
			}
			wk.Wake()
			return true
		})
	}
	return st.paused
}

// forgetHeldBack discards what a process has written during a pause that it will not outlive.
func (st *Stack) forgetHeldBack() {
	if drop.Take(&st.paused) {
		for _, s := range st.sockets {
			s.unsent.data = nil
		}
	}
}

func (s *socket) Admit() error   { return s.net().world.Admit() }
func (l *listener) Admit() error { return l.stack.node.net.world.Admit() }
