package aio

import (
	"crypto/tls"
	"errors"
	"net"
	"os"
	"sync"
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

	mu      sync.Mutex // held while encrypting, so that the stream does not end meanwhile
	partial bool       // a WriteAll has had some of its bytes encrypted, and has more
	shut    bool       // close_notify has been sent, or is to follow that WriteAll
	closed  bool
}

// A wire is the net.Conn under the tls.Conn of a tlsTransport. The callbacks of a tls.Config
// get it too, as ClientHelloInfo.Conn.
type wire struct {
	outbox
	local, remote net.Addr
	handshake     *handshake // until that is over, it does the reading

	// These are set during a read.
	ctx     *future.Context
	waker   waker.Waker
	starved bool
	effort  int // see maxEffort
}

// A tls.Conn reads until it has data to return, and a peer can put that off with records
// that carry none. So a read yields after this many bytes, which is more than any one record
// has. A short piece of input counts as minEffort, for the sake of its system call.
const maxEffort, minEffort = 32 << 10, 32

func newTLSTransport(below *Conn) *tlsTransport {
	t := &tlsTransport{wire: wire{outbox: outbox{below: below.transport}, local: below.local, remote: below.remote}}
	switch below := below.transport.(type) {
	case simTransport:
		t.wire.simulated = true
	case *tlsTransport:
		t.wire.simulated = below.wire.simulated
	}
	return t
}

func (t *tlsTransport) conn() *Conn {
	return &Conn{local: t.wire.local, remote: t.wire.remote, transport: t}
}

// errStarved is a timeout that cannot be mistaken for one from the connection below.
var errStarved error = &net.OpError{Op: "read", Err: os.ErrDeadlineExceeded}

func (w *wire) Read(p []byte) (int, error) {
	switch {
	case len(p) == 0:
		return 0, nil
	case w.handshake != nil:
		return w.handshake.read(p)
	case w.ctx == nil: // the caller is not the tls.Conn
		return 0, w.unsupported("read")
	case w.effort > maxEffort:
		w.starved = true
		w.waker.Wake()
		return 0, errStarved
	}
	n, done, err := w.below.read(w.ctx, w.waker, p)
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
		return opError("close", w.local, w.remote, net.ErrClosed)
	}
	return nil
}

func (w *wire) LocalAddr() net.Addr              { return w.local }
func (w *wire) RemoteAddr() net.Addr             { return w.remote }
func (w *wire) SetDeadline(time.Time) error      { return w.unsupported("set") }
func (w *wire) SetReadDeadline(time.Time) error  { return w.unsupported("set") }
func (w *wire) SetWriteDeadline(time.Time) error { return w.unsupported("set") }

func (w *wire) unsupported(op string) error {
	return opError(op, w.local, w.remote, errors.ErrUnsupported)
}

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

func (t *tlsTransport) write(ctx *future.Context, wk waker.Waker, p []byte, all bool) (int, handover, bool, error) {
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
func (t *tlsTransport) encrypt(p []byte, all bool) (int, error) {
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

func (t *tlsTransport) cancelRead() { t.wire.below.cancelRead() }

func (t *tlsTransport) cancelWrite() {
	t.wire.stopAwaiting()
	t.mu.Lock()
	due := t.partial && t.shut && !t.closed
	t.partial = false
	t.mu.Unlock()
	if due {
		_ = t.closeWrite() // nobody is left to tell
	}
}

func (t *tlsTransport) closeWrite() (err error) {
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

func (t *tlsTransport) close() error {
	t.mu.Lock()
	t.closed = true
	// These fail if the session has, and then there is nothing to say.
	if t.partial || !t.shut && t.wire.holdsUpAWrite() {
		_, _ = t.wire.Write([]byte(tornRecord))
	} else {
		_ = t.session.CloseWrite()
	}
	t.mu.Unlock()
	t.wire.close()
	return nil
}
