package rawio

import (
	"errors"
	"io"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/aio/internal/reactor"
	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A messageStream serves a socket that discards whatever part of a message
// does not fit in the buffer of a read.
type messageStream struct {
	stream
	connected bool // an empty read is the end of the stream
	unread    transport.Leftover
}

func (t *messageStream) Read(ctx *future.Context, wk waker.Waker, p []byte) (n int, done bool, err error) {
	if len(t.unread) > 0 {
		return t.unread.MoveTo(p), true, nil
	}
	if len(p) == 0 {
		return t.stream.Read(ctx, wk, p)
	}
	done, err = t.fd.Do(ctx, wk, reactor.Read, "read", func(fd int, _ bool) unix.Errno {
		size, errno := transfer(unix.SYS_RECVFROM, fd, nil, unix.MSG_PEEK|unix.MSG_TRUNC)
		switch {
		case errno != 0:
		case size <= len(p):
			n, errno = recv(fd, p)
		default:
			whole := make([]byte, size)
			size, errno = recv(fd, whole)
			t.unread = whole[:size]
			n = t.unread.MoveTo(p)
		}
		return errno
	})
	switch {
	case !done || err != nil || n > 0:
		return n, done, err
	case t.connected:
		return 0, true, io.EOF
	}
	wk.Wake() // skips an empty datagram; a loop would let a flood of them keep the executor
	return 0, false, nil
}

// Write sends even an empty message.
func (t *messageStream) Write(ctx *future.Context, wk waker.Waker, p []byte, _ bool) (int, transport.Handover, bool, error) {
	return t.send(ctx, wk, p)
}

func (t *messageStream) CloseWrite() error {
	if !t.connected {
		return errors.ErrUnsupported
	}
	return t.stream.CloseWrite()
}
