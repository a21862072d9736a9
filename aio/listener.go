package aio

import (
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/waker"
)

// FromListener takes l over: l must not be used afterwards, and closing the result
// closes it. On Linux, a TCP listener's connections get the default keep-alive of
// package net, whatever its [net.ListenConfig] said. On a listener that wraps
// another, such as a TLS one, a dropped accept leaves its goroutine until the next
// connection, which is kept for the next accept, or until Close.
func FromListener(l net.Listener) *Listener {
	if l == nil {
		panic("aio.FromListener: nil listener")
	}
	if b, ok := l.(*blockingListener); ok {
		return b.listener
	}
	if d, ok := l.(deadliner); ok {
		_ = d.SetDeadline(time.Time{}) // a failure shows in the first accept
	}
	return &Listener{socket: l, net: l, raw: newRawAcceptor(l)}
}

type deadliner interface{ SetDeadline(time.Time) error }

// A Listener accepts connections. It comes from [Bind], [Listen] or [FromListener].
// Its methods are safe for concurrent use.
type Listener struct {
	socket interface {
		Addr() net.Addr
		Close() error
	}
	net       net.Listener // the socket, unless that is simulated
	raw       acceptor     // nil if goroutines must call net.Accept
	accepting line.Gate

	// These belong to the accept whose turn it is.
	proxy   *proxy.Proxy
	backoff time.Duration
	retryAt time.Time // zero unless the last accept failed

	mu  sync.Mutex
	got future.Result[*Conn] // by a proxy; outlasts a dropped accept
}

// An acceptor accepts without blocking. It waits as a transport does.
type acceptor interface {
	accept(ctx *future.Context, wk waker.Waker) (conn *Conn, done bool, err error)
	cancel()
	close() error
}

func (l *Listener) mustBeMade() {
	if l == nil || l.socket == nil {
		panic("aio: the Listener is not from Bind, Listen or FromListener")
	}
}

// Addr returns the address that l listens on.
func (l *Listener) Addr() net.Addr { l.mustBeMade(); return l.socket.Addr() }

// Accept returns a future of the next connection.
//
// After an error, such as running out of descriptors, the next accept first waits,
// from 5 ms up to a second as errors go on. A loop may thus log an error and
// carry on without spinning, until it gets [net.ErrClosed].
func (l *Listener) Accept() future.Future[future.Result[*Conn]] {
	l.mustBeMade()
	return &accept{listener: l}
}

// Incoming returns the stream of the results of Accept, which ends when l is
// closed. Dropping the stream leaves l open.
func (l *Listener) Incoming() stream.Stream[future.Result[*Conn]] {
	l.mustBeMade()
	type next = future.Option[future.Pair[future.Result[*Conn], future.Unit]]
	return stream.Unfold(future.Unit{}, func(future.Unit) future.Future[next] {
		return future.Map(l.Accept(), func(r future.Result[*Conn]) next {
			if errors.Is(r.Err, net.ErrClosed) {
				return next{}
			}
			return future.Some(future.Pair[future.Result[*Conn], future.Unit]{First: r})
		})
	})
}

// Close stops listening. Connections that were accepted stay open. A second Close
// does nothing.
func (l *Listener) Close() error {
	l.mustBeMade()
	if !l.accepting.Close() {
		return nil
	}
	l.discardKept()
	var err error
	if l.raw != nil {
		err = l.raw.close()
	}
	return errors.Join(err, l.socket.Close())
}

// Drop is Close. It makes a Listener a [future.Dropper].
func (l *Listener) Drop() { _ = l.Close() }

// acceptAndKeep is the work of a proxy. That includes FromConn, because even asking a
// wrapped connection for its address may wait for the peer.
func (l *Listener) acceptAndKeep(<-chan struct{}) {
	var got future.Result[*Conn]
	if c, err := l.net.Accept(); err != nil {
		got.Err = err
	} else {
		got.Value = FromConn(c)
	}
	l.mu.Lock()
	l.got = got
	l.mu.Unlock()
	if l.accepting.Closed() {
		l.discardKept()
	}
}

func (l *Listener) takeKept() (*Conn, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return drop.Take(&l.got).Get()
}

func (l *Listener) discardKept() {
	if c, _ := l.takeKept(); c != nil {
		c.Drop()
	}
}

func (l *Listener) try(ctx *future.Context, wk waker.Waker) (*Conn, bool, error) {
	if l.raw != nil {
		return l.raw.accept(ctx, wk)
	}
	for l.proxy == nil || l.proxy.Poll(ctx, wk) {
		l.proxy = nil
		switch c, err := l.takeKept(); {
		case c != nil:
			return c, true, nil
		case l.accepting.Closed():
			return nil, true, net.ErrClosed
		case err != nil:
			return nil, true, err
		}
		l.proxy = proxy.Start(l.acceptAndKeep)
	}
	return nil, false, nil
}

// cancel ends the wait of the accept whose turn it is.
func (l *Listener) cancel() {
	switch {
	case l.raw != nil:
		l.raw.cancel()
	case l.proxy == nil:
	case !interruptible(l.net):
		l.proxy.Forget()
	default:
		interrupt(drop.Take(&l.proxy).Halt, l.net.(deadliner).SetDeadline)
		l.mu.Lock()
		defer l.mu.Unlock()
		if errors.Is(l.got.Err, os.ErrDeadlineExceeded) {
			l.got.Err = nil
		}
	}
}

type accept struct {
	listener *Listener // nil at the end
	turn     line.GateTurn
	pause    *delay.Delay
}

func (a *accept) Poll(ctx *future.Context) future.Poll[future.Result[*Conn]] {
	l := a.listener
	if l == nil {
		panics.Finished("aio.Listener.Accept")
	}
	ok, done := enter(ctx, &l.accepting, &a.turn)
	conn, err := (*Conn)(nil), net.ErrClosed
	if ok {
		if conn, done, err = a.try(ctx); !done {
			l.accepting.Wait(ctx, &a.turn)
		}
	}
	if !done {
		return future.Pending[future.Result[*Conn]]()
	}
	a.Drop()
	return future.Ready(future.Result[*Conn]{Value: conn, Err: opError("accept", nil, l.Addr(), err)})
}

func (a *accept) Describe() future.Wait {
	w := future.Wait{What: "socket accept"}
	if a.listener != nil {
		w.Detail = fmt.Sprint(a.listener.Addr())
	}
	if a.pause != nil {
		w.Due = a.pause.Describe().Due
	}
	return w
}

// try is one attempt, after the pause that a failed one calls for.
func (a *accept) try(ctx *future.Context) (conn *Conn, done bool, err error) {
	l := a.listener
	wk := wakerOf(&l.accepting)
	if !l.retryAt.IsZero() {
		if a.pause == nil { // no longer than backoff, should the clock be another executor's
			a.pause = delay.For(min(l.retryAt.Sub(delay.Monotonic(ctx)), l.backoff))
		}
		if !a.pause.Poll(ctx.WithWaker(wk)).IsReady() {
			return nil, false, nil
		}
		drop.Take(&a.pause).Drop()
		l.retryAt = time.Time{}
	}
	if conn, done, err = l.try(ctx, wk); err != nil && !errors.Is(err, net.ErrClosed) {
		l.backoff = min(max(2*l.backoff, 5*time.Millisecond), time.Second)
		l.retryAt = delay.Monotonic(ctx).Add(l.backoff)
	} else if done {
		l.backoff = 0
	}
	return conn, done, err
}

func (a *accept) Drop() {
	if a.pause != nil {
		drop.Take(&a.pause).Drop()
	}
	if l := drop.Take(&a.listener); l != nil {
		l.accepting.Leave(nil, &a.turn, l.cancel)
	}
}
