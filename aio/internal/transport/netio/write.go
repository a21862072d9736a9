package netio

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/aio/internal/transport/rawio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

// closingGrace is how long a wrapped connection may go on sending after Close.
const closingGrace = 200 * time.Millisecond

// A writeCall is one call on the writing side of a stream, which a goroutine
// makes. The next does not start until it has returned, even if its future is dropped.
type writeCall struct {
	stream   *stream
	length   int
	promised bool // Written has counted all of length; guarded by stream.mu
	call     *proxy.Proxy
	returned chan struct{}
	owner    proxy.Signal // for the write that made it; Close fires it early
	n        int          // n and err may be read once returned is closed
	err      error
}

// startCall starts call. The caller holds t.mu.
func (t *stream) startCall(size int, call func() (int, error)) *writeCall {
	wc := &writeCall{stream: t, length: size, returned: make(chan struct{})}
	before := t.last
	wc.call = proxy.Start(func(<-chan struct{}) {
		before.wait()
		wc.n, wc.err = call()
		close(wc.returned)
		wc.owner.Fire()
	})
	t.last = wc
	return wc
}

// wait blocks until the call has returned. wc may be nil.
func (wc *writeCall) wait() {
	if wc != nil {
		<-wc.returned
	}
}

func (wc *writeCall) hasReturned() bool {
	select {
	case <-wc.returned:
		return true
	default:
		return false
	}
}

func (wc *writeCall) Size() int { return wc.length }

func (wc *writeCall) Poll(ctx *future.Context, wk waker.Waker) (n int, done bool, err error) {
	switch {
	case !wc.owner.Poll(ctx, wk):
		return 0, false, nil
	case !wc.hasReturned():
		return wc.Abandon(), true, net.ErrClosed
	}
	return wc.n, true, wc.stream.unlessClosed(wc.err)
}

func (wc *writeCall) Abandon() int {
	wc.owner.Forget()
	t := wc.stream
	t.mu.Lock() // keeps the next write from meeting the deadline
	defer t.mu.Unlock()
	if t.interruptible && !wc.hasReturned() {
		interrupt(wc.wait, t.conn.SetWriteDeadline)
	}
	if wc.hasReturned() {
		return wc.n
	}
	wc.promised = true
	return wc.length
}

type handshaker interface{ Handshake() error }

func (t *stream) Write(ctx *future.Context, wk waker.Waker, p []byte, all bool) (int, transport.Handover, bool, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.writeErr != nil {
		return 0, nil, true, t.writeErr
	}
	// Write would shake hands too, but a write dropped meanwhile should send nothing.
	if c, ok := t.conn.(handshaker); ok && !t.handshakeBegun {
		t.handshakeBegun = true
		t.startCall(0, func() (int, error) { return 0, c.Handshake() }) // Write repeats its error
	}
	if t.last != nil && !t.last.call.Poll(ctx, wk) {
		return 0, nil, false, nil
	}
	if wc := t.last; wc != nil && wc.promised && wc.n < wc.length && !t.messages {
		t.writeErr = errors.Join(io.ErrShortWrite, wc.err) // going on would leave a gap in the stream
		return 0, nil, true, t.writeErr
	}
	whole := len(p)
	if !t.messages && (!all || !t.interruptible) {
		p = p[:min(len(p), maxChunk)]
	}
	t.partial = all && len(p) < whole
	if !t.interruptible {
		p = bytes.Clone(p) // the call may outlast a drop
	}
	t.writing = t.startCall(len(p), func() (int, error) { return t.conn.Write(p) })
	return 0, t.writing, false, nil
}

func (t *stream) CancelWrite() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.partial = false
	if t.last != nil {
		t.last.call.Forget()
	}
}

type halfCloser interface{ CloseWrite() error }

func (t *stream) CloseWrite() error {
	c, ok := t.conn.(halfCloser)
	if !ok {
		return errors.ErrUnsupported
	}
	if t.interruptible {
		return c.CloseWrite()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.writeErr == nil {
		t.writeErr = syscall.EPIPE
		t.startCall(0, func() (int, error) { t.shutDown(c); return 0, nil })
	}
	return nil
}

func (t *stream) shutDown(c halfCloser) {
	if c, ok := c.(handshaker); ok {
		_ = c.Handshake() // CloseWrite fails without it
	}
	err := c.CloseWrite()
	// crypto/tls gives up on its closing alert after five seconds. A peer that reads
	// later than that must still come to the end of the stream.
	if below, ok := t.below().(halfCloser); ok && err != nil {
		_ = below.CloseWrite()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.shutErr = err
}

// below returns the connection under a TLS one, or nil.
func (t *stream) below() net.Conn {
	if c, ok := t.conn.(interface{ NetConn() net.Conn }); ok {
		return c.NetConn()
	}
	return nil
}

func (t *stream) Close() error {
	t.mu.Lock()
	t.writeErr = net.ErrClosed
	last, writing, err := t.last, t.writing, t.shutErr
	interrupts := t.partial || writing != nil && !writing.promised && !writing.hasReturned()
	t.mu.Unlock()
	if t.interruptible {
		return t.conn.Close()
	}
	// An idle TLS connection only puts its alert in the socket, if there is room for it.
	idle := !interrupts && !t.filling.Load() && (last == nil || last.hasReturned())
	if _, isTLS := t.conn.(*tls.Conn); idle && isTLS && interruptible(t.below()) && rawio.ClosesAtOnce(t.below()) {
		return errors.Join(err, t.conn.Close())
	}
	if writing != nil {
		writing.owner.Fire()
	}
	go t.closeAfter(last, interrupts)
	return err
}

// closeAfter closes a wrapped connection once last has returned, or the grace is over.
// interrupts says that a write was in progress.
func (t *stream) closeAfter(last *writeCall, interrupts bool) {
	closeOnce := sync.OnceFunc(func() { _ = t.conn.Close() })
	force := func() {
		if below := t.below(); below != nil {
			_ = below.Close() // ends a Close that is stuck sending its alert
		}
		go t.conn.SetDeadline(time.Unix(1, 0)) //nolint:errcheck // for a Close that waits for calls in progress
		closeOnce()
	}
	// Two cases get no grace. Without a kernel buffer, nothing can be sent unless the peer is
	// reading. And after a write that was cut short, close_notify would make it look whole.
	if network := transport.NetworkOf(t.conn); network != "tcp" && network != "unix" || interrupts && t.below() != nil {
		force()
		return
	}
	defer time.AfterFunc(closingGrace, force).Stop()
	last.wait()
	closeOnce()
}
