package tlsio

import (
	"context"
	"crypto/tls"
	"errors"
	"net"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// A Handshake makes a TLS stream. It must not be copied after Init.
//
// A handshake cannot stop halfway and return, so it needs a stack. It gets a goroutine, which
// also keeps its arithmetic and the callbacks of its tls.Config off the executor. That
// goroutine only computes. It pauses whenever it needs input, and polls do all the I/O.
type Handshake struct {
	stream *stream // nil at the end

	cancel  context.CancelFunc // nil until the first poll
	dropped <-chan struct{}
	resume  chan struct{}
	paused  chan struct{} // gets one value for the start, and one for each resume
	waker   waker.Slot
	running bool // that value has yet to be taken

	// These belong to the goroutine while it is running, and otherwise to the polls.
	wanted   []byte // the buffer of its read, or nil once it has ended
	got      future.Result[int]
	err      error
	panicked panics.List
}

// Init prepares h to take below over. side is [tls.Client] or [tls.Server].
func (h *Handshake) Init(below transport.Conn, config *tls.Config, side func(net.Conn, *tls.Config) *tls.Conn) {
	t := newStream(below)
	h.stream, t.session, t.wire.handshake = t, side(&t.wire, config), h
}

var errHandshakeGoexit = errors.New("aio: a callback of the tls.Config called runtime.Goexit")

func (h *Handshake) start(values context.Context) {
	ctx, cancel := context.WithCancel(values)
	h.cancel, h.dropped, h.running = cancel, ctx.Done(), true
	h.resume, h.paused = make(chan struct{}, 1), make(chan struct{}, 1)
	session := h.stream.session
	go func() {
		defer h.pause(nil)
		h.err = errHandshakeGoexit
		h.panicked = panics.Try(func() { h.err = session.HandshakeContext(ctx) })
	}()
}

func (h *Handshake) pause(wanted []byte) {
	h.wanted = wanted
	select {
	case h.paused <- struct{}{}:
	default: // it has been dropped
	}
	h.waker.Wake()
}

// awaitInput is a read by the goroutine, which pauses until a poll has done it.
func (h *Handshake) awaitInput(p []byte) (int, error) {
	h.pause(p)
	select {
	case <-h.resume:
		return h.got.Get()
	case <-h.dropped:
		return 0, net.ErrClosed
	}
}

// hasPaused reports whether the goroutine has paused or ended, and if not arranges a wake.
func (h *Handshake) hasPaused(ctx *future.Context) bool {
	if !h.running {
		return true
	}
	// A simulation waits, since the moment of a goroutine's wake would not follow from its seed.
	if virtual.Of(ctx) == nil {
		h.waker.Set(ctx.Waker())
		if len(h.paused) == 0 {
			return false
		}
	}
	<-h.paused //futurevet:ignore it is ready, or else this is a simulation
	h.running = false
	return true
}

// Poll advances the handshake, and closes the connection below if that fails.
//
// The exception is a real peer that does not speak TLS. Then, unless plain returns nil, its
// result goes in the [tls.RecordHeaderError], and owns the connection below.
func (h *Handshake) Poll(ctx *future.Context, plain func() net.Conn) (secure transport.Conn, done bool, err error) {
	if h.cancel == nil {
		h.start(ctx.Values())
	}
	for w := &h.stream.wire; h.hasPaused(ctx); {
		w.send(ctx)
		if h.wanted == nil {
			return h.finish(ctx, plain)
		}
		n, done, err := w.below.Read(ctx, ctx.Waker(), h.wanted)
		if !done {
			break
		}
		h.got, h.running = future.Result[int]{Value: n, Err: transport.OpError("read", w.local, w.remote, err)}, true
		h.resume <- struct{}{}      //futurevet:ignore it has room
		if virtual.Of(ctx) == nil { // one read to a poll, or a peer could keep this loop going
			if h.hasPaused(ctx) {
				ctx.Wake(ctx.Waker())
			}
			break
		}
	}
	return secure, false, nil
}

// finish follows the end of the goroutine, and waits until its last records have gone out.
func (h *Handshake) finish(ctx *future.Context, plain func() net.Conn) (secure transport.Conn, done bool, err error) {
	if len(h.panicked) > 0 {
		ctx.Repanic((*future.PanicError)(h.panicked[0]))
	}
	t := h.stream
	if h.err == nil {
		empty, err := t.wire.awaitEmpty(ctx, ctx.Waker())
		h.err = transport.OpError("write", t.wire.local, t.wire.remote, err)
		if !empty {
			return secure, false, nil
		}
	}
	h.cancel()
	h.stream, t.wire.handshake = nil, nil
	if h.err != nil {
		return secure, true, h.fail(&t.wire, plain)
	}
	return t.conn(), true, nil
}

// fail closes w or leaves it to the result of plain, and returns the error of the handshake.
func (h *Handshake) fail(w *wire, plain func() net.Conn) error {
	e, _ := errors.AsType[tls.RecordHeaderError](h.err)
	if e.Conn != net.Conn(w) {
		w.closeWhenSent() // after the alert that tells the peer why
		return h.err
	}
	e.Conn = nil
	if !w.simulated {
		e.Conn = plain()
	}
	if e.Conn == nil {
		w.closeWhenSent()
	}
	return e
}

// Drop cancels the goroutine's context. It waits only for a goroutine that is paused, and so
// ends at once: one that is running may be in a callback.
func (h *Handshake) Drop() {
	t := drop.Take(&h.stream)
	if t == nil {
		return
	}
	h.waker.Take()
	t.CancelRead()
	// Half a handshake is of no use to the peer. Cancelling would close the wire too, but
	// from another goroutine.
	t.wire.abort()
	if h.cancel != nil {
		paused := !h.running && h.wanted != nil // once it is cancelled, the goroutine owns wanted
		h.cancel()
		if paused {
			<-h.paused
		}
	}
}
