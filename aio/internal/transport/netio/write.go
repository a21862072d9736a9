package aio

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

// closingGrace is how long a wrapped connection may go on sending after Close.
const closingGrace = 200 * time.Millisecond

// A netCall is one call on the writing side of a netTransport, which a goroutine
// makes. The next does not start until it has returned, even if its future is dropped.
type netCall struct {
	transport *netTransport
	length    int
	promised  bool // Written has counted all of length; guarded by transport.mu
	call      *proxy.Proxy
	returned  chan struct{}
	owner     proxy.Signal // for the write that made it; Close fires it early
	n         int          // n and err may be read once returned is closed
	err       error
}

// startCall starts call. The caller holds t.mu.
func (t *netTransport) startCall(size int, call func() (int, error)) *netCall {
	h := &netCall{transport: t, length: size, returned: make(chan struct{})}
	before := t.last
	h.call = proxy.Start(func(<-chan struct{}) {
		before.wait()
		h.n, h.err = call()
		close(h.returned)
		h.owner.Fire()
	})
	t.last = h
	return h
}

// wait blocks until the call has returned. h may be nil.
func (h *netCall) wait() {
	if h != nil {
		<-h.returned
	}
}

func (h *netCall) hasReturned() bool { return isClosed(h.returned) }

func (h *netCall) size() int { return h.length }

func (h *netCall) poll(ctx *future.Context, wk waker.Waker) (n int, done bool, err error) {
	switch {
	case !h.owner.Poll(ctx, wk):
		return 0, false, nil
	case !h.hasReturned():
		return h.abandon(), true, net.ErrClosed
	}
	return h.n, true, h.transport.unlessClosed(h.err)
}

func (h *netCall) abandon() int {
	h.owner.Forget()
	t := h.transport
	t.mu.Lock() // keeps the next write from meeting the deadline
	defer t.mu.Unlock()
	if t.interruptible && !h.hasReturned() {
		interrupt(h.wait, t.conn.SetWriteDeadline)
	}
	if h.hasReturned() {
		return h.n
	}
	h.promised = true
	return h.length
}

type handshaker interface{ Handshake() error }

func (t *netTransport) write(ctx *future.Context, wk waker.Waker, p []byte, all bool) (int, handover, bool, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.writeErr != nil {
		return 0, nil, true, t.writeErr
	}
	// Write would shake hands too, but a write dropped meanwhile should send nothing.
	if c, ok := t.conn.(handshaker); ok && !t.shaken {
		t.shaken = true
		t.startCall(0, func() (int, error) { return 0, c.Handshake() }) // Write repeats its error
	}
	if t.last != nil && !t.last.call.Poll(ctx, wk) {
		return 0, nil, false, nil
	}
	if h := t.last; h != nil && h.promised && h.n < h.length && !t.messages {
		t.writeErr = errors.Join(io.ErrShortWrite, h.err) // going on would leave a gap in the stream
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

func (t *netTransport) cancelWrite() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.partial = false
	if t.last != nil {
		t.last.call.Forget()
	}
}

type halfCloser interface{ CloseWrite() error }

func (t *netTransport) closeWrite() error {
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

func (t *netTransport) shutDown(c halfCloser) {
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
func (t *netTransport) below() net.Conn {
	if c, ok := t.conn.(interface{ NetConn() net.Conn }); ok {
		return c.NetConn()
	}
	return nil
}

func (t *netTransport) close() error {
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
	if _, isTLS := t.conn.(*tls.Conn); idle && isTLS && closesAtOnce(t.below()) {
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
func (t *netTransport) closeAfter(last *netCall, interrupts bool) {
	closeOnce := sync.OnceFunc(func() { _ = t.conn.Close() })
	force := func() {
		if below := t.below(); below != nil {
			_ = below.Close() // ends a Close that is stuck sending its alert
		}
		go t.conn.SetDeadline(time.Unix(1, 0)) //nolint:errcheck // for a Close that waits for calls in progress
		closeOnce()
	}
	// With no kernel buffer below it, a last word would need the peer to be reading. And
	// close_notify would make a write that was cut short look whole.
	if network := networkOf(t.conn); network != "tcp" && network != "unix" || interrupts && t.below() != nil {
		force()
		return
	}
	defer time.AfterFunc(closingGrace, force).Stop()
	last.wait()
	closeOnce()
}
