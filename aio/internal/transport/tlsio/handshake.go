package aio

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// A handshake cannot stop halfway and return, so it needs a stack. It gets a goroutine, which
// also keeps its arithmetic and the callbacks of its tls.Config off the executor. That
// goroutine only computes. It pauses whenever it needs input, and polls do all the I/O.
type handshake struct {
	name      string
	transport *tlsTransport // nil at the end
	plain     *Conn         // what it runs over, if it is a server's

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

func newHandshake(name string, c *Conn, config *tls.Config, side func(net.Conn, *tls.Config) *tls.Conn) *handshake {
	c.mustBeMade()
	if config == nil {
		panic(name + ": nil config")
	}
	h := &handshake{name: name, transport: newTLSTransport(c)}
	h.transport.session, h.transport.wire.handshake = side(&h.transport.wire, config), h
	return h
}

var errHandshakeGoexit = errors.New("aio: a callback of the tls.Config called runtime.Goexit")

func (h *handshake) start(values context.Context) {
	ctx, cancel := context.WithCancel(values)
	h.cancel, h.dropped, h.running = cancel, ctx.Done(), true
	h.resume, h.paused = make(chan struct{}, 1), make(chan struct{}, 1)
	session := h.transport.session
	go func() {
		defer h.pause(nil)
		h.err = errHandshakeGoexit
		h.panicked = panics.Try(func() { h.err = session.HandshakeContext(ctx) })
	}()
}

func (h *handshake) pause(wanted []byte) {
	h.wanted = wanted
	select {
	case h.paused <- struct{}{}:
	default: // it has been dropped
	}
	h.waker.Wake()
}

// read runs on the goroutine.
func (h *handshake) read(p []byte) (int, error) {
	h.pause(p)
	select {
	case <-h.resume:
		return h.got.Get()
	case <-h.dropped:
		return 0, net.ErrClosed
	}
}

// hasPaused reports whether the goroutine has paused or ended, and if not arranges a wake.
func (h *handshake) hasPaused(ctx *future.Context) bool {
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

func (h *handshake) Poll(ctx *future.Context) future.Poll[future.Result[*Conn]] {
	if h.transport == nil {
		panics.Finished(h.name)
	}
	if h.cancel == nil {
		h.start(ctx.Values())
	}
	for w := &h.transport.wire; h.hasPaused(ctx); {
		w.send(ctx)
		if h.wanted == nil {
			return h.finish(ctx)
		}
		n, done, err := w.below.read(ctx, ctx.Waker(), h.wanted)
		if !done {
			break
		}
		h.got, h.running = future.Result[int]{Value: n, Err: opError("read", w.local, w.remote, err)}, true
		h.resume <- struct{}{}      //futurevet:ignore it has room
		if virtual.Of(ctx) == nil { // one read to a poll, or a peer could keep this loop going
			if h.hasPaused(ctx) {
				ctx.Wake(ctx.Waker())
			}
			break
		}
	}
	return future.Pending[future.Result[*Conn]]()
}

// finish follows the end of the goroutine, and waits until its last records have gone out.
func (h *handshake) finish(ctx *future.Context) future.Poll[future.Result[*Conn]] {
	if len(h.panicked) > 0 {
		ctx.Repanic((*future.PanicError)(h.panicked[0]))
	}
	t := h.transport
	if h.err == nil {
		empty, err := t.wire.awaitEmpty(ctx, ctx.Waker())
		h.err = opError("write", t.wire.local, t.wire.remote, err)
		if !empty {
			return future.Pending[future.Result[*Conn]]()
		}
	}
	h.cancel()
	h.transport, t.wire.handshake = nil, nil
	if h.err != nil {
		return future.Ready(future.Err[*Conn](h.fail(&t.wire)))
	}
	return future.Ready(future.Ok(t.conn()))
}

// answerLimit is how long a peer that does not speak TLS can be answered.
const answerLimit = time.Second

// fail sees to it that w is closed, and returns the error of the handshake.
func (h *handshake) fail(w *wire) error {
	e, _ := errors.AsType[tls.RecordHeaderError](h.err)
	switch {
	case e.Conn != net.Conn(w):
		w.close() // after the alert that tells the peer why
		return h.err
	case h.plain == nil || w.simulated:
		w.close()
		e.Conn = nil
	default: // most callers never look, so it cannot be theirs to close
		e.Conn = &blockingConn{conn: h.plain, expiry: time.AfterFunc(answerLimit, h.plain.Drop)}
	}
	return e
}

// Drop cancels the goroutine's context. It waits only for a goroutine that is paused, and so
// ends at once: one that is running may be in a callback.
func (h *handshake) Drop() {
	t := drop.Take(&h.transport)
	if t == nil {
		return
	}
	h.waker.Take()
	t.cancelRead()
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

func (h *handshake) Describe() future.Wait {
	if h.transport == nil {
		return future.Wait{What: "TLS handshake"}
	}
	return h.transport.conn().describe("TLS handshake")
}
