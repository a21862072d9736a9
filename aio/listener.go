package aio

import (
	"context"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/line"
	"github.com/futures/futures/internal/proxy"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/waker"
)

// A ListenOption configures [Listen].
type ListenOption func(*net.ListenConfig)

// ReusePort lets several listeners have one TCP address, with the kernel sharing
// connections among them, so that each shard of a pool can accept for itself. It
// needs Linux; elsewhere Listen fails with [errors.ErrUnsupported].
func ReusePort() ListenOption { return func(c *net.ListenConfig) { c.Control = reusePort } }

// Listen listens on address, on the networks of [Dial]. It blocks only if it
// has to look up a host name.
func Listen(network, address string, opts ...ListenOption) (*Listener, error) {
	if err := checkNetwork("listen", network); err != nil {
		return nil, err
	}
	var config net.ListenConfig
	for _, opt := range opts {
		opt(&config)
	}
	l, err := config.Listen(context.Background(), network, address)
	if err != nil {
		return nil, err
	}
	return FromListener(l), nil
}

// FromListener takes l over: l must not be used afterwards, and closing the result
// closes it. On Linux, a TCP listener's connections get the default keep-alive of
// package net, whatever its [net.ListenConfig] said. On a listener with no
// SetDeadline method, such as a TLS one, a dropped accept leaves its goroutine until
// the next connection or Close.
func FromListener(l net.Listener) *Listener {
	if d, ok := l.(deadliner); ok {
		_ = d.SetDeadline(time.Time{}) // a failure shows in the first accept
	}
	return &Listener{net: l, raw: newRawAcceptor(l)}
}

type deadliner interface{ SetDeadline(time.Time) error }

// A Listener accepts connections. Its methods are safe for concurrent use.
type Listener struct {
	net       net.Listener
	raw       rawAcceptor
	accepting line.Semaphore // of one

	// These belong to the accept whose turn it is.
	proxy   *proxy.Proxy
	backoff time.Duration
	retryAt time.Time // zero unless the last accept failed

	closing waker.Slot // of an accept that is waiting for retryAt

	mu     sync.Mutex
	got    future.Result[net.Conn] // by a proxy; outlasts a dropped accept
	closed bool
}

// Addr returns the address that l listens on.
func (l *Listener) Addr() net.Addr { return l.net.Addr() }

// Accept returns a future of the next connection.
//
// After an error, such as running out of descriptors, the next accept first waits,
// from 5 ms up to a second as errors go on. A loop may thus log an error and
// carry on without spinning, until it gets [net.ErrClosed].
func (l *Listener) Accept() future.Future[future.Result[*Conn]] {
	return &accept{listener: l}
}

// Incoming returns the stream of the results of Accept, which ends when l is
// closed. Dropping the stream leaves l open.
func (l *Listener) Incoming() stream.Stream[future.Result[*Conn]] {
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
	l.mu.Lock()
	closed, kept := l.closed, drop.Take(&l.got)
	l.closed = true
	l.mu.Unlock()
	if closed {
		return nil
	}
	closeUnseen(kept.Value)
	l.closing.Wake()
	return errors.Join(l.raw.close(), l.net.Close())
}

// Drop is Close. It makes a Listener a [future.Dropper].
func (l *Listener) Drop() { _ = l.Close() }

// keep holds the result of a proxy for the next accept, or closes it if there
// will be none.
func (l *Listener) keep(c net.Conn, err error) {
	l.mu.Lock()
	closed := l.closed
	if !closed {
		l.got = future.Result[net.Conn]{Value: c, Err: err}
	}
	l.mu.Unlock()
	if closed {
		closeUnseen(c)
	}
}

// closeUnseen closes a connection, if there is one, that no caller ever got.
func closeUnseen(c net.Conn) {
	if c != nil {
		_ = c.Close()
	}
}

func (l *Listener) try(ctx *sched.Context) (*Conn, bool, error) {
	for l.proxy == nil || l.proxy.Poll(ctx) {
		l.proxy = nil
		l.mu.Lock()
		got, closed := drop.Take(&l.got), l.closed
		l.mu.Unlock()
		switch c, err := got.Get(); {
		case c != nil:
			return adopt(c, ctx.CanPoll()), true, nil
		case closed:
			return nil, true, net.ErrClosed
		case err != nil:
			return nil, true, err
		case l.raw.usable(ctx):
			return l.raw.accept(ctx)
		}
		l.proxy = proxy.Start(ctx, func(<-chan struct{}) { l.keep(l.net.Accept()) })
	}
	return nil, false, nil
}

func (l *Listener) isClosed() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.closed
}

// cancel ends the wait of the accept whose turn it is.
func (l *Listener) cancel() {
	l.raw.cancel()
	l.closing.Take()
	// With no deadline to interrupt it, a proxy is left for the next accept, or Close.
	if d, ok := l.net.(deadliner); ok && interrupt(&l.proxy, d.SetDeadline) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if errors.Is(l.got.Err, os.ErrDeadlineExceeded) {
			drop.Take(&l.got)
		}
	}
}

type accept struct {
	listener *Listener
	turn     turn
	pause    *delay.Delay
}

func (a *accept) Poll(c *future.Context) future.Poll[future.Result[*Conn]] {
	ctx, l := (*sched.Context)(c), a.listener
	if !a.turn.wait(ctx, &l.accepting, "aio.Listener.Accept") {
		return future.Pending[future.Result[*Conn]]()
	}
	if !l.retryAt.IsZero() {
		if a.pause == nil { // no longer than backoff, should the clock be another executor's
			a.pause = delay.For(min(l.retryAt.Sub(delay.Now(c)), l.backoff))
		}
		if l.closing.Set(ctx.Waker()); !l.isClosed() && !a.pause.Poll(c).IsReady() {
			return future.Pending[future.Result[*Conn]]()
		}
		a.pause.Drop()
		l.retryAt = time.Time{}
	}
	conn, done, err := l.try(ctx)
	if !done {
		return future.Pending[future.Result[*Conn]]()
	}
	if err == nil || errors.Is(err, net.ErrClosed) {
		l.backoff = 0
	} else {
		l.backoff = min(max(2*l.backoff, 5*time.Millisecond), time.Second)
		l.retryAt = delay.Now(c).Add(l.backoff)
	}
	a.turn.end(&l.accepting)
	return future.Ready(future.Result[*Conn]{Value: conn, Err: opError("accept", nil, l.Addr(), err)})
}

func (a *accept) Drop() {
	if a.pause != nil {
		a.pause.Drop()
	}
	if a.turn.holding {
		a.listener.cancel()
	}
	a.turn.end(&a.listener.accepting)
}
