// Package tlsio runs crypto/tls over another transport.Stream, inside polls.
//
// A [Handshake] makes the stream. That decrypts as it is read (stream.go), and encrypts into an
// outbox, which sees to it that the records are sent even if no more polls come (outbox.go).
package tlsio

import (
	"crypto/tls"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A stream runs a tls.Conn inside polls, by never letting it wait. A read that finds
// nothing below fails like one whose deadline has passed, which a tls.Conn may repeat. Its
// writes cannot be repeated, so they all succeed, into a buffer that is then sent.
type stream struct {
	session *tls.Conn
	wire    wire

	peeked  bool // Readable has decrypted a byte, to see that there is one
	peek    [1]byte
	readErr error // final

	mu      sync.Mutex // held while encrypting, so that the stream does not end meanwhile
	partial bool       // a WriteAll has had some of its bytes encrypted, and has more
	shut    bool       // close_notify has been sent, or is to follow that WriteAll
	closed  bool
}

// A wire is the net.Conn under the tls.Conn of a stream. The callbacks of a tls.Config
// get it too, as ClientHelloInfo.Conn.
type wire struct {
	outbox
	local, remote net.Addr
	handshake     *Handshake // until that is over, it does the reading

	// These are set during a read.
	ctx     *future.Context
	waker   waker.Waker
	starved bool // the read has found nothing below, or must yield
	effort  int  // see maxEffort
}

// A tls.Conn reads until it has data to return, and a peer can put that off with records
// that carry none. So a read yields after this many bytes, which is more than any one record
// has. A short piece of input counts as minEffort, for the sake of its system call.
const maxEffort, minEffort = 32 << 10, 32

func newStream(below transport.Conn) *stream {
	return &stream{wire: wire{
		outbox: outbox{below: below.Stream, simulated: transport.IsSimulated(below.Stream)},
		local:  below.Local,
		remote: below.Remote,
	}}
}

// Adopt continues a session that has finished its handshake over below. The net.Conn that
// session was made on must from now on pass its reads and writes to wire.
func Adopt(session *tls.Conn, below transport.Conn) (secure transport.Conn, wire net.Conn) {
	t := newStream(below)
	t.session = session
	return t.conn(), &t.wire
}

// SessionOf returns the session of s, or nil if s is not from this package.
func SessionOf(s transport.Stream) *tls.Conn {
	if t, ok := transport.Bare(s).(*stream); ok {
		return t.session
	}
	return nil
}

func (t *stream) conn() transport.Conn {
	return transport.Conn{Stream: t, Local: t.wire.local, Remote: t.wire.remote}
}

func (t *stream) Simulated() bool { return t.wire.simulated }

func (t *stream) Socket() transport.Socket { return t.wire.below.Socket() }

// errStarved is a timeout that cannot be mistaken for one from the connection below.
var errStarved error = &net.OpError{Op: "read", Err: os.ErrDeadlineExceeded}

func (w *wire) Read(p []byte) (int, error) {
	switch {
	case len(p) == 0:
		return 0, nil
	case w.handshake != nil:
		return w.handshake.awaitInput(p)
	case w.ctx == nil: // the caller is not the tls.Conn
		return 0, w.unsupported("read")
	case w.effort > maxEffort:
		w.starved = true
		w.waker.Wake()
		return 0, errStarved
	}
	n, done, err := w.below.Read(w.ctx, w.waker, p)
	w.effort += max(n, minEffort)
	w.starved = !done
	if w.starved {
		return 0, errStarved
	}
	return n, err
}

// Close is for a callback that refuses a peer, so it does not linger.
func (w *wire) Close() error {
	w.flush()
	if !w.abort() {
		return transport.OpError("close", w.local, w.remote, net.ErrClosed)
	}
	return nil
}

func (w *wire) LocalAddr() net.Addr              { return w.local }
func (w *wire) RemoteAddr() net.Addr             { return w.remote }
func (w *wire) SetDeadline(time.Time) error      { return w.unsupported("set") }
func (w *wire) SetReadDeadline(time.Time) error  { return w.unsupported("set") }
func (w *wire) SetWriteDeadline(time.Time) error { return w.unsupported("set") }

func (w *wire) unsupported(op string) error {
	return transport.OpError(op, w.local, w.remote, errors.ErrUnsupported)
}

var errRenegotiation = errors.New("aio: TLS renegotiation is not supported")

func (t *stream) Read(ctx *future.Context, wk waker.Waker, p []byte) (n int, done bool, err error) {
	switch {
	case len(p) == 0:
		if t.peeked {
			return 0, true, nil
		}
		n, done, _ = t.Read(ctx, wk, t.peek[:]) // the next read reports any error
		t.peeked = n > 0
		return 0, done, nil
	case t.peeked:
		p[0], n, t.peeked = t.peek[0], 1, false
	}
	if n < len(p) && t.readErr == nil {
		n += t.decrypt(ctx, wk, p[n:])
		if t.wire.starved && (n > 0 || t.readErr != nil) { // nobody is left to wait for more
			t.CancelRead()
		}
	}
	if n == 0 {
		return 0, t.readErr != nil, t.readErr
	}
	return n, true, nil
}

// decrypt returns zero if it has set readErr, or arranged to wake wk.
func (t *stream) decrypt(ctx *future.Context, wk waker.Waker, p []byte) int {
	w := &t.wire
	w.ctx, w.waker, w.starved, w.effort = ctx, wk, false, 0 //futurevet:ignore it is cleared before the poll returns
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

func (t *stream) Write(ctx *future.Context, wk waker.Waker, p []byte, all bool) (int, transport.Handover, bool, error) {
	if empty, err := t.wire.awaitEmpty(ctx, wk); !empty || err != nil {
		return 0, nil, err != nil, err
	}
	n, err := t.encrypt(p, all)
	if err != nil {
		return 0, nil, true, err
	}
	if h, err := t.wire.handOver(ctx, n); h != nil || err != nil {
		return 0, h, err != nil, err
	}
	return n, nil, true, nil
}

// encrypt puts the start of p in the outbox.
func (t *stream) encrypt(p []byte, all bool) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return 0, net.ErrClosed
	}
	n, err := t.session.Write(p[:min(len(p), maxPlaintext)])
	t.partial = all && n < len(p) && err == nil
	if t.shut && !t.partial {
		_ = t.session.CloseWrite() // it fails only if the outbox has, which the write reports
	}
	return n, err
}

func (t *stream) CancelRead() { t.wire.below.CancelRead() }

func (t *stream) CancelWrite() {
	t.wire.stopAwaiting()
	t.mu.Lock()
	due := t.partial && t.shut && !t.closed
	t.partial = false
	t.mu.Unlock()
	if due {
		_ = t.CloseWrite() // nobody is left to tell
	}
}

func (t *stream) CloseWrite() (err error) {
	t.mu.Lock()
	t.shut = true
	if !t.partial {
		err = t.session.CloseWrite()
	}
	t.mu.Unlock()
	if !t.wire.flush() {
		t.wire.standIn()
	}
	return err
}

// tornRecord is the first byte of a record of data. It ends a stream that Close has cut short.
// To leave out close_notify is not enough, since crypto/tls takes an end between two records
// for a proper one.
const tornRecord = "\x17"

func (t *stream) Close() error {
	t.mu.Lock()
	t.closed = true
	// These fail if the session has, and then there is nothing to say.
	if t.partial || !t.shut && t.wire.holdsUpAWrite() {
		_, _ = t.wire.Write([]byte(tornRecord))
	} else {
		_ = t.session.CloseWrite()
	}
	t.mu.Unlock()
	t.wire.closeWhenSent()
	return nil
}
