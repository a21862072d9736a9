package simnet

import (
	"syscall"
	"time"

	"github.com/futures/futures/internal/rt/timer"
)

// This file is the side of a socket that faces the network. Its segments cross in order,
// and wait at a link that is blocked, which is what retransmission comes to.

type segmentKind uint8

const (
	syn segmentKind = iota
	synAck
	ack
	data
	credit // the reader has made room
	fin
	rst
	void // what is left of one that was lost
)

type segment struct {
	kind      segmentKind
	data      []byte
	size      int // of a credit
	sent, due time.Duration
}

// inStream reports whether seg is a part of what a program has written, or the end of that.
func (seg *segment) inStream() bool { return seg.kind == data || seg.kind == fin }

// direct reports whether s puts things straight into its peer, as a real Unix socket does.
func (s *socket) direct() bool { return s.net().Strict && s.local.unix() }

func (s *socket) send(seg segment) {
	world := s.net().world
	seg.sent = world.Now()
	if s.direct() {
		s.peer.receive(seg)
		return
	}
	seg.due = timer.Add(seg.sent, s.link.crossing(s.dice))
	s.out.Push(seg)
	if s.out.Len() == 1 {
		world.After(seg.due-seg.sent, (*arrival)(s))
	}
}

// reset tells the peer that this end is gone.
func (s *socket) reset() {
	if !s.sentReset {
		s.sentReset = true
		s.loseUnsent()
		s.send(segment{kind: rst})
	}
}

// resend follows the opening of a link at which s has stalled. A crash has meanwhile lost
// all that did not get through, except a reset, which the next boot has sent.
func (s *socket) resend(backsOff bool) {
	world := s.net().world
	for s.stack != nil && s.stack.down && s.out.Len() > 0 && s.out.At(0).kind != rst {
		s.out.Pop()
	}
	start := world.Now()
	if backsOff {
		start = timer.Add(start, s.backoff())
	}
	for i := range s.out.Len() {
		s.out.At(i).due = timer.Add(start, s.link.crossing(s.dice))
	}
	if s.out.Len() > 0 {
		world.After(s.out.At(0).due-world.Now(), (*arrival)(s))
	}
}

// An arrival is the event of a socket's next segment. While a socket has segments, it has
// exactly one arrival to come, or else it is stalled.
type arrival socket

func (a *arrival) Wake() {
	s := (*socket)(a)
	n := s.net()
	n.lock()
	defer n.unlock()
	if s.link.blocked() && s.out.Len() > 0 {
		s.link.stalled = append(s.link.stalled, s)
		return
	}
	now := n.world.Now()
	for s.out.Len() > 0 && s.out.At(0).due <= now {
		s.peer.receive(s.out.Pop())
	}
	if s.out.Len() > 0 {
		n.world.After(s.out.At(0).due-now, a)
	}
	s.release()
}

func (s *socket) receive(seg segment) {
	node := s.link.from
	switch {
	case seg.kind == void:
	case seg.kind == syn:
		s.answer(seg)
	case seg.kind == rst:
		s.sentReset = true
		if s.dialled && !s.connected {
			s.note(seg, "refused")
			s.fail(syscall.ECONNREFUSED)
		} else if !s.closed && s.stack != nil {
			s.note(seg, "reset")
			s.fail(syscall.ECONNRESET)
		}
	case s.stack == nil:
	case s.stack.down && node.stack.down:
		s.addressed = true
		if !s.lost {
			node.lose(s)
		}
	case s.stack.down || s.closed && seg.kind == data:
		s.reset()
	case !s.closed && s.err == nil:
		s.take(seg)
	}
}

// answer accepts or refuses a dial.
func (s *socket) answer(seg segment) {
	st := s.link.from.stack
	if st.down && s.net().Strict {
		s.note(seg, "connect, to a host with no power")
		s.peer.dialAgain()
		return
	}
	s.note(seg, "connect")
	s.listener = st.listenerAt(s.local)
	if s.listener == nil {
		s.reset()
		return
	}
	st.add(s)
	s.send(segment{kind: synAck})
}

// take handles a segment on a connection that is alive.
func (s *socket) take(seg segment) {
	n := s.net()
	switch seg.kind {
	case synAck:
		s.connected = true
		s.send(segment{kind: ack})
		n.wake(&s.writer)
	case ack:
		l := s.listener
		s.listener, s.connected = nil, true
		if l.closed {
			s.abort()
			return
		}
		l.backlog = append(l.backlog, s)
		n.wake(&l.acceptor)
	case data:
		s.note(seg, "")
		s.in.Write(seg.data)
		n.wake(&s.reader)
	case credit:
		s.room += seg.size
		n.wake(&s.writer)
	case fin:
		s.note(seg, "close")
		s.gotFin = true
		n.wake(&s.reader)
	case syn, rst, void:
	}
}

func (s *socket) note(seg segment, text string) { s.peer.link.record(seg.sent, s.port, text, seg.data) }
