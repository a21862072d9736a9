package aio

import (
	"context"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/proxy"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/sem"
	"github.com/futures/futures/stream"
)

// Dial returns a future of a connection to address, in the forms of [net.Dial].
// Looking up and connecting take a goroutine, until the future is ready or dropped.
func Dial(network, address string) future.Future[future.Result[*Conn]] {
	return withContext(func(ctx *sched.Context) future.Future[future.Result[*Conn]] {
		raw := ctx.CanPoll()
		return bridge.Go(func(ctx context.Context) (*Conn, error) {
			c, err := new(net.Dialer).DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return adopt(c, raw), nil
		})
	})
}

// withContext returns a future that builds the real one in its first poll.
func withContext[T any](build func(*sched.Context) future.Future[T]) future.Future[T] {
	return future.Flatten(future.PollFunc(func(ctx *future.Context) future.Poll[future.Future[T]] {
		return future.Ready(build((*sched.Context)(ctx)))
	}))
}

// A ListenOption configures [Listen].
type ListenOption func(*net.ListenConfig)

// ReusePort lets several listeners have one TCP address, with the kernel sharing
// connections among them, so that each shard of a pool can accept for itself. It
// needs Linux; elsewhere Listen fails with [errors.ErrUnsupported].
func ReusePort() ListenOption { return func(c *net.ListenConfig) { c.Control = reusePort } }

// Listen listens on address, in the forms of [net.Listen]. It blocks only if it
// has to look up a host name.
func Listen(network, address string, opts ...ListenOption) (*Listener, error) {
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
// closes it.
func FromListener(l net.Listener) *Listener { return &Listener{net: l, raw: newRawAcceptor(l)} }

// A Listener accepts connections. Its methods are safe for concurrent use.
type Listener struct {
	net       net.Listener
	raw       rawAcceptor
	accepting sem.Semaphore // of one

	// These belong to the accept whose turn it is.
	proxy   *proxy.Proxy
	backoff time.Duration

	mu     sync.Mutex
	got    future.Option[future.Result[net.Conn]] // by a proxy; outlasts a dropped accept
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
	return &accept{listener: l, turn: turn{line: &l.accepting}}
}

// Incoming returns the stream of the results of Accept, which ends when l is
// closed. Dropping the stream leaves l open.
func (l *Listener) Incoming() stream.Stream[future.Result[*Conn]] {
	type next = future.Option[future.Pair[future.Result[*Conn], *Listener]]
	return stream.Unfold(l, func(l *Listener) future.Future[next] {
		return future.Map(l.Accept(), func(r future.Result[*Conn]) next {
			if errors.Is(r.Err, net.ErrClosed) {
				return next{}
			}
			return future.Some(future.Pair[future.Result[*Conn], *Listener]{First: r, Second: l})
		})
	})
}

// Close stops listening. Connections that were accepted stay open. A second Close
// does nothing.
func (l *Listener) Close() error {
	l.mu.Lock()
	closed := l.closed
	l.closed = true
	l.mu.Unlock()
	if closed {
		return nil
	}
	l.keep(nil, nil)
	return errors.Join(l.raw.close(), l.net.Close())
}

// Drop is Close. It makes a Listener a [future.Dropper].
func (l *Listener) Drop() { _ = l.Close() }

// keep holds the result of a proxy for the next accept, or closes it if there
// will be none.
func (l *Listener) keep(c net.Conn, err error) {
	l.mu.Lock()
	if c != nil || err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		l.got = future.Some(future.Result[net.Conn]{Value: c, Err: err})
	}
	var unwanted net.Conn
	if l.closed {
		unwanted = drop.Take(&l.got).Value.Value
	}
	l.mu.Unlock()
	if unwanted != nil {
		_ = unwanted.Close() // nobody has seen it
	}
}

func (l *Listener) try(ctx *sched.Context) (*Conn, bool, error) {
	for l.proxy == nil || l.proxy.Poll(ctx) {
		l.proxy = nil
		l.mu.Lock()
		got, closed := drop.Take(&l.got), l.closed
		l.mu.Unlock()
		switch c, err := got.Value.Get(); {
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

type accept struct {
	listener *Listener
	turn     turn
	pause    *delay.Delay
	paused   bool
}

func (a *accept) Poll(c *future.Context) future.Poll[future.Result[*Conn]] {
	ctx, l := (*sched.Context)(c), a.listener
	if !a.turn.wait(ctx, "aio.Listener.Accept") {
		return future.Pending[future.Result[*Conn]]()
	}
	if l.backoff > 0 && !a.paused {
		a.pause, a.paused = delay.For(l.backoff), true
	}
	if a.pause != nil && !a.pause.Poll(c).IsReady() {
		return future.Pending[future.Result[*Conn]]()
	}
	a.pause = nil
	conn, done, err := l.try(ctx)
	if !done {
		return future.Pending[future.Result[*Conn]]()
	}
	if l.backoff = min(max(2*l.backoff, 5*time.Millisecond), time.Second); err == nil || errors.Is(err, net.ErrClosed) {
		l.backoff = 0
	}
	a.turn.end()
	return future.Ready(future.Result[*Conn]{Value: conn, Err: opError("accept", nil, l.Addr(), err)})
}

func (a *accept) Drop() {
	if a.pause != nil {
		a.pause.Drop()
	}
	if l := a.listener; a.turn.holding {
		l.raw.cancel()
		// With no deadline to interrupt it, a proxy is left for the next accept, or Close.
		if d, ok := l.net.(interface{ SetDeadline(time.Time) error }); ok {
			interrupt(&l.proxy, d.SetDeadline)
		}
	}
	a.turn.end()
}
