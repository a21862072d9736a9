package main

import (
	"errors"
	"io"
	"log"
	"slices"
	"sync"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
)

const (
	bufferSize   = 16 << 10
	maxReplies   = 64 << 20    // the bytes that may wait for a client to read them
	closeTimeout = time.Second // the wait for a client that is about to be closed
)

var errHTTP = errors.New("the client speaks HTTP")

var buffers = sync.Pool{New: func() any { return new([2 * bufferSize]byte) }}

// A session is the state that a client has only while it is busy.
type session struct {
	*client
	parser
	in, out []byte // requests not yet parsed, and replies not yet sent
}

// burst answers requests until none is half read and every reply is sent.
func (c *client) burst(co *async.Co) error {
	buf := buffers.Get().(*[2 * bufferSize]byte)
	defer buffers.Put(buf)
	s := session{client: c, in: buf[:0:bufferSize]}
	for {
		if len(s.out) == 0 {
			s.out = buf[bufferSize:bufferSize]
		}
		err := s.transfer(co, s.idle)
		if err == nil {
			err = s.answer(co)
		}
		if bad, ok := errors.AsType[protocolError](err); ok {
			err = s.refuse(co, bad)
		}
		if errors.Is(err, io.EOF) { // the client may still be reading
			return errors.Join(err, s.flush(co, 0, s.idle))
		}
		if err != nil || len(s.in) == 0 && s.missing == 0 && len(s.out) == 0 {
			return err
		}
	}
}

// transfer sends some replies or, if that has to wait, receives some requests. A
// server that only waited to send would deadlock with a client that does the same.
// Select drops the loser, which costs no data: a dropped read has taken nothing,
// and a dropped write tells how much went out.
func (s *session) transfer(co *async.Co, timeout time.Duration) error {
	s.in = slices.Grow(s.in, bufferSize/4)
	read := s.conn.Read(s.in[len(s.in):cap(s.in)])
	if len(s.out) == 0 {
		n, err := async.TryAwait(co, delay.TryTimeout(timeout, read))
		s.in = s.in[:len(s.in)+n]
		return err
	}
	write := s.conn.Write(s.out)
	won, err := async.TryAwait(co, delay.Timeout(timeout, future.Select(write, read)))
	s.out = s.out[write.Written():]
	if won.Index == 1 {
		s.in = s.in[:len(s.in)+won.Value.Value]
	}
	return errors.Join(err, won.Value.Err)
}

// answer runs every request that has arrived in full.
func (s *session) answer(co *async.Co) error {
	for rest := s.in; ; {
		args, after, err := s.parse(rest)
		switch rest = after; {
		case errors.Is(err, errIncomplete):
			if len(rest) < len(s.in) {
				s.in = append(s.in[:0], rest...)
			}
			return nil
		case err != nil:
			return err
		case len(args) == 0:
			continue
		case isHTTP(args[0]):
			log.Printf("closing %v: %v", s.conn.RemoteAddr(), errHTTP)
			return errHTTP
		}
		s.out = s.db.execute(s.out, args, delay.Now(co.Context()))
		if err := s.flush(co, maxReplies, closeTimeout); err != nil {
			log.Printf("closing %v, which left more than %d MiB of replies unread: %v", s.conn.RemoteAddr(), maxReplies>>20, err)
			return err
		}
		if co.Context().ShouldYield() { // a short pipeline can ask for a lot
			async.Await(co, future.Yield())
		}
	}
}

// isHTTP spots a web page that tries to run commands by posting them to this port.
func isHTTP(name string) bool {
	name = lower(beforeNUL(name))
	return name == "post" || name == "host:"
}

// flush sends replies until at most keep bytes are left.
func (s *session) flush(co *async.Co, keep int, timeout time.Duration) error {
	for len(s.out) > keep {
		n, err := async.TryAwait(co, delay.TryTimeout(timeout, s.conn.Write(s.out)))
		if err != nil {
			return err
		}
		s.out = s.out[n:]
	}
	return nil
}

// refuse makes bad the last reply. It discards input meanwhile, and for a moment
// after: a close with input unread resets the connection, and the client might
// never see why. It always returns an error.
func (s *session) refuse(co *async.Co, bad protocolError) error {
	for s.out = appendError(s.out, bad.Error()); len(s.out) > 0; {
		s.in = s.in[:0]
		if err := s.transfer(co, s.idle); err != nil {
			return err
		}
	}
	err, end := s.conn.CloseWrite(), delay.Monotonic(co.Context()).Add(closeTimeout)
	for left := closeTimeout; err == nil && left > 0; left = end.Sub(delay.Monotonic(co.Context())) {
		s.in = s.in[:0]
		err = s.transfer(co, left)
	}
	return bad
}
