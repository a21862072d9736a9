package aio

import (
	"errors"
	"io"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/aio/internal/reactor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A messageTransport serves a socket that discards whatever part of a message
// does not fit in the buffer of a read.
type messageTransport struct {
	rawTransport
	connected bool // an empty read is the end of the stream
	unread    leftover
}

func (t *messageTransport) read(ctx *future.Context, wk waker.Waker, p []byte) (n int, done bool, err error) {
	if len(t.unread) > 0 {
		return t.unread.moveTo(p), true, nil
	}
	if len(p) == 0 {
		return t.rawTransport.read(ctx, wk, p)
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
			n = t.unread.moveTo(p)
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

// write sends even an empty message.
func (t *messageTransport) write(ctx *future.Context, wk waker.Waker, p []byte, _ bool) (int, handover, bool, error) {
	return t.send(ctx, wk, p)
}

func (t *messageTransport) closeWrite() error {
	if !t.connected {
		return errors.ErrUnsupported
	}
	return t.rawTransport.closeWrite()
}
