package simnet

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/futures/futures/internal/leaf/bag"
	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/waker"
)

const (
	window     = 256 << 10  // how far a writer may get ahead of its reader
	creditAt   = window / 4 // how much a reader takes before it tells the writer
	maxSegment = 32 << 10
)

// A socket is one end of a connection. This file is its side that a program calls.
type socket struct {
	link   *Link // to the peer
	peer   *socket
	stack  *Stack // nil until the dial reaches it, and if that is refused
	index  int    // in stack.sockets, plus one; zero if it is not there
	local  address
	port   uint16 // the server's
	dice   *rand.Rand
	number int // in the order of the dials

	in       bytes.Buffer
	consumed int // bytes that were read, of which the peer has not been told
	room     int // how many more may be written
	unsent   unsent
	out      fifo.Queue[segment]

	reader, writer waker.Waker
	lastReader     waker.Waker // see hurryReader
	listener       *listener   // until the connection is in its backlog
	err            error
	reported       bool // a read or a write has returned err, which Linux does only once

	synGap      time.Duration // see dialAgain
	unreachable bool

	dialled, connected bool
	gotFin, sentFin    bool
	closed, sentReset  bool
	lost               bool // to a crash
	addressed          bool // something has come for it since
}

func (s *socket) net() *Network { return s.link.from.net }

func (st *Stack) add(s *socket) {
	st.sockets = append(st.sockets, s)
	s.stack, s.index = st, len(st.sockets)
	if s.dialled {
		st.ports[s.local.Port()]++
	}
}

// release takes s off its stack, if that has nothing more to do for it.
func (s *socket) release() {
	st := s.stack
	if s.index == 0 || st.down || !s.closed || s.out.Len() > 0 || s.unsent.asked {
		return
	}
	bag.Remove(&st.sockets, s.index-1).index = s.index
	s.index = 0
	if s.dialled {
		st.ports[s.local.Port()]--
	}
}

func (s *socket) LocalAddr() net.Addr  { return s.local.net() }
func (s *socket) RemoteAddr() net.Addr { return s.peer.local.net() }

func (s *socket) Read(wk waker.Waker, p []byte) (n int, done bool, err error) {
	s.net().lock()
	defer s.net().unlock()
	switch {
	case s.closed:
		return 0, true, net.ErrClosed
	case s.stack.holdsBack(wk):
		return 0, false, nil
	case s.in.Len() == 0 && !s.gotFin && s.err == nil:
		s.reader, s.lastReader = wk, wk
		return 0, false, nil
	case len(p) == 0:
		return 0, true, nil
	case s.in.Len() == 0:
		return 0, true, s.readError()
	}
	n, _ = s.in.Read(p)
	s.consumed += n
	if s.consumed >= creditAt {
		s.transmit()
	}
	return n, true, nil
}

func (s *socket) Write(wk waker.Waker, p []byte) (n int, done bool, err error) {
	s.net().lock()
	defer s.net().unlock()
	switch {
	case s.closed:
		s.hurryReader()
		return 0, true, net.ErrClosed
	case len(p) == 0:
		return 0, true, nil
	case s.sentFin || !s.stack.paused && (s.err != nil || s.direct() && s.peer.closed):
		s.hurryReader()
		return 0, true, os.NewSyscallError("write", s.writeError())
	case s.room == 0:
		if !s.stack.holdsBack(wk) {
			s.writer = wk
		}
		return 0, false, nil
	}
	n = min(len(p), s.room)
	s.room -= n
	s.unsent.data = append(s.unsent.data, p[:n]...)
	s.transmit()
	return n, true, nil
}

// readError returns what follows the last byte.
func (s *socket) readError() error {
	if s.err == nil || s.reported || s.gotFin && !s.direct() {
		return io.EOF
	}
	s.reported = s.net().Strict
	return os.NewSyscallError("read", s.err)
}

func (s *socket) writeError() error {
	if s.err == nil || s.reported || s.direct() ||
		s.sentFin && !s.net().Strict || s.gotFin && errors.Is(s.err, syscall.ECONNRESET) {
		return syscall.EPIPE
	}
	s.reported = s.net().Strict
	return s.err
}

func (s *socket) CloseWrite() error {
	s.net().lock()
	defer s.net().unlock()
	switch {
	case s.closed:
		return net.ErrClosed
	case s.err != nil && !s.direct():
		return os.NewSyscallError("shutdown", syscall.ENOTCONN)
	}
	s.finish()
	s.net().wake(&s.writer)
	return nil
}

func (s *socket) finish() {
	if !s.sentFin && s.err == nil {
		s.sentFin, s.unsent.fin = true, true
		s.transmit()
	}
}

// Close resets the connection if input is unread, as the kernel does.
func (s *socket) Close() error {
	s.net().lock()
	defer s.net().unlock()
	if s.closed {
		return nil
	}
	if s.in.Len() > 0 {
		s.abort()
	} else {
		s.finish()
		s.shut()
	}
	return nil
}

func (s *socket) abort() {
	if !s.closed && s.err == nil {
		s.unsent.reset = true
		s.transmit()
	}
	s.shut()
}

func (s *socket) shut() {
	s.closed, s.in = true, bytes.Buffer{}
	s.net().wake(&s.reader)
	s.net().wake(&s.writer)
	s.release()
}

// fail ends the connection at this end. What has arrived can still be read.
func (s *socket) fail(err error) {
	if s.err == nil {
		s.err = err
	}
	s.net().wake(&s.reader)
	s.net().wake(&s.writer)
	if s.listener != nil { // no program has it, to close it
		s.shut()
	}
}
