package aio

import (
	"crypto/tls"
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A tlsTransport runs a tls.Conn inside polls, by never letting it wait. A read that finds
// nothing below fails like one whose deadline has passed, which a tls.Conn may repeat. Its
// writes cannot be repeated, so they all succeed, into a buffer that is then sent.
type tlsTransport struct {
	session *tls.Conn
	wire    wire

	peeked  bool // Readable has decrypted a byte, to see that there is one
	peek    [1]byte
	readErr error // final
	closed  atomic.Bool
}

// A wire is the net.Conn under the tls.Conn of a tlsTransport.
type wire struct {
	outbox
	local, remote net.Addr
	handshake     *handshake // until that is over, it does the reading

	// These are set during a read.
	ctx     *future.Context
	waker   waker.Waker
	starved bool
}

func newTLSTransport(below *Conn) *tlsTransport {
	return &tlsTransport{wire: wire{outbox: outbox{below: below.transport}, local: below.local, remote: below.remote}}
}

func (t *tlsTransport) conn() *Conn {
	return &Conn{local: t.wire.local, remote: t.wire.remote, transport: t}
}

// errStarved is a timeout that cannot be mistaken for one from the connection below.
var errStarved error = &net.OpError{Op: "read", Err: os.ErrDeadlineExceeded}

func (w *wire) Read(p []byte) (int, error) {
	if w.handshake != nil {
		return w.handshake.read(p)
	}
	n, done, err := w.below.read(w.ctx, w.waker, p)
	if w.starved = !done; w.starved {
		return 0, errStarved
	}
	return n, err
}

func (w *wire) LocalAddr() net.Addr            { return w.local }
func (w *wire) RemoteAddr() net.Addr           { return w.remote }
func (*wire) Close() error                     { return nil } // the tlsTransport closes what is below
func (*wire) SetDeadline(time.Time) error      { return nil }
func (*wire) SetReadDeadline(time.Time) error  { return nil }
func (*wire) SetWriteDeadline(time.Time) error { return nil }

var errRenegotiation = errors.New("aio: TLS renegotiation is not supported")

func (t *tlsTransport) read(ctx *future.Context, wk waker.Waker, p []byte) (n int, done bool, err error) {
	switch {
	case len(p) == 0:
		if t.peeked {
			return 0, true, nil
		}
		n, done, _ = t.read(ctx, wk, t.peek[:]) // the next read reports any error
		t.peeked = n > 0
		return 0, done, nil
	case t.peeked:
		p[0], n, t.peeked = t.peek[0], 1, false
	}
	if n < len(p) && t.readErr == nil {
		n += t.decrypt(ctx, wk, p[n:])
		if t.wire.starved && (n > 0 || t.readErr != nil) { // nobody is left to wait for more
			t.cancelRead()
		}
	}
	if n == 0 {
		return 0, t.readErr != nil, t.readErr
	}
	return n, true, nil
}

// decrypt returns zero if it has set readErr, or arranged to wake wk.
func (t *tlsTransport) decrypt(ctx *future.Context, wk waker.Waker, p []byte) int {
	w := &t.wire
	w.ctx, w.waker, w.starved = ctx, wk, false //futurevet:ignore it is cleared before the poll returns
	n, err := t.session.Read(p)
	w.ctx, w.waker = nil, nil
	if !errors.Is(err, errStarved) {
		t.readErr = err
	} else if !w.starved { // a second handshake has had to wait, and has failed for good
		t.readErr = errRenegotiation
	}
	if t.readErr != nil && w.overflowed() {
		t.readErr = errPeerNotReading // crypto/tls sees only that the next record has the wrong key
	}
	w.send(ctx) // a read may have an alert to send, or the answer to a key update
	return n
}

// maxPlaintext is how much of a write is encrypted at once. It is two records.
const maxPlaintext = 32 << 10

func (t *tlsTransport) write(ctx *future.Context, wk waker.Waker, p []byte, _ bool) (int, handover, bool, error) {
	if empty, err := t.wire.awaitEmpty(ctx, wk); !empty || err != nil {
		return 0, nil, err != nil, err
	}
	n, err := t.session.Write(p[:min(len(p), maxPlaintext)])
	if err != nil {
		if t.closed.Load() { // crypto/tls has its own error for a write that loses to Close
			err = net.ErrClosed
		}
		return 0, nil, true, err
	}
	if h, err := t.wire.handOver(ctx, n); h != nil || err != nil {
		return 0, h, err != nil, err
	}
	return n, nil, true, nil
}

func (t *tlsTransport) cancelRead()  { t.wire.below.cancelRead() }
func (t *tlsTransport) cancelWrite() {}

func (t *tlsTransport) closeWrite() error {
	defer t.wire.flush()
	return t.session.CloseWrite()
}

func (t *tlsTransport) close() error {
	t.closed.Store(true)
	_ = t.session.CloseWrite() // it fails if the session has, and then there is nothing to say
	t.wire.close()
	return nil
}
