package aio

import (
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/proxy"
	"github.com/futures/futures/internal/sched"
)

const (
	readableBuffer = 512      // what a goroutine reads for Readable
	maxChunk       = 64 << 10 // the most that it reads, and that one Write takes
)

// A netTransport serves a net.Conn through goroutines.
type netTransport struct {
	conn   net.Conn
	closed atomic.Bool

	// A goroutine reads into a buffer of its own, which outlasts a dropped read.
	reader  *proxy.Proxy
	unread  []byte
	readErr error

	writer   *proxy.Proxy
	written  int
	writeErr error
}

func newNetTransport(c net.Conn) transport {
	_ = c.SetDeadline(time.Time{}) // a failure shows in the first read or write
	t := &netTransport{conn: c}
	if tls, ok := c.(interface{ Handshake() error }); ok {
		return &tlsTransport{netTransport: t, handshake: tls.Handshake}
	}
	return t
}

func (t *netTransport) read(ctx *sched.Context, p []byte) (int, bool, error) {
	if t.reader == nil && len(t.unread) == 0 && t.readErr == nil {
		buf := make([]byte, min(max(len(p), readableBuffer), maxChunk))
		t.reader = proxy.Start(ctx, func(<-chan struct{}) {
			var n int
			n, t.readErr = io.ReadAtLeast(t.conn, buf, 1)
			t.unread = buf[:n]
		})
	}
	if t.reader != nil && !t.reader.Poll(ctx) {
		return 0, false, nil
	}
	switch t.reader = nil; {
	case t.closed.Load():
		return 0, true, net.ErrClosed
	case len(p) == 0:
		return 0, true, nil
	case len(t.unread) == 0:
		t.unread = nil
		return 0, true, drop.Take(&t.readErr)
	}
	n := copy(p, t.unread)
	if t.unread = t.unread[n:]; len(t.unread) == 0 {
		t.unread = nil
	}
	return n, true, nil
}

func (t *netTransport) cancelRead() {
	if interrupt(&t.reader, t.conn.SetReadDeadline) && errors.Is(t.readErr, os.ErrDeadlineExceeded) {
		t.readErr = nil
	}
}

func (t *netTransport) write(ctx *sched.Context, p []byte) (int, bool, error) {
	if t.writer == nil {
		t.writer = proxy.Start(ctx, func(<-chan struct{}) { t.written, t.writeErr = t.conn.Write(p) })
	}
	if !t.writer.Poll(ctx) {
		return 0, false, nil
	}
	if t.writer = nil; t.writeErr != nil && t.closed.Load() {
		t.writeErr = net.ErrClosed
	}
	return drop.Take(&t.written), true, t.writeErr
}

func (t *netTransport) cancelWrite() int {
	interrupt(&t.writer, t.conn.SetWriteDeadline)
	return drop.Take(&t.written)
}

// interrupt ends the call in *p with a deadline, and reports whether there was one.
func interrupt(p **proxy.Proxy, setDeadline func(time.Time) error) bool {
	if *p == nil {
		return false
	}
	// Setting a deadline fails only on what is closed, where the call ends anyway.
	_ = setDeadline(time.Unix(1, 0))
	drop.Take(p).Halt()
	_ = setDeadline(time.Time{})
	return true
}

func (t *netTransport) closeWrite() error {
	if c, ok := t.conn.(interface{ CloseWrite() error }); ok {
		return c.CloseWrite()
	}
	return errors.ErrUnsupported
}

func (t *netTransport) close() error {
	t.closed.Store(true)
	return t.conn.Close()
}
