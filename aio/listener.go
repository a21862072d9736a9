package aio

import (
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/aio/internal/transport/netio"
	"github.com/futures/futures/aio/internal/transport/rawio"
	"github.com/futures/futures/aio/internal/transport/simio"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/stream"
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
	if s, ok := l.(machine.NetListener); ok {
		return &Listener{acceptor: simio.NewAcceptor(s.Simulated, newConn)}
	}
	if b, ok := l.(*blockingListener); ok {
		return b.listener
	}
	acceptor := rawio.NewAcceptor(l, newConn)
	if acceptor == nil {
		acceptor = netio.NewAcceptor(l, FromConn)
	}
	return &Listener{acceptor: acceptor}
}

// A Listener accepts connections. It comes from [Bind], [Listen] or [FromListener].
// Its methods are safe for concurrent use.
type Listener struct {
	acceptor  transport.Acceptor[*Conn]
	accepting line.Gate

	// These belong to the accept whose turn it is.
	backoff time.Duration
	retryAt time.Time // zero unless the last accept failed
}

func (l *Listener) mustBeMade() {
	if l == nil || l.acceptor == nil {
		panic("aio: the Listener is not from Bind, Listen or FromListener")
	}
}

// Addr returns the address that l listens on.
func (l *Listener) Addr() net.Addr { l.mustBeMade(); return l.acceptor.Addr() }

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
	return l.acceptor.Close()
}

// Drop is Close. It makes a Listener a [future.Dropper].
func (l *Listener) Drop() { _ = l.Close() }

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
	return future.Ready(future.Result[*Conn]{Value: conn, Err: transport.OpError("accept", nil, l.Addr(), err)})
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
	if conn, done, err = l.acceptor.Accept(ctx, wk); err != nil && !errors.Is(err, net.ErrClosed) {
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
		l.accepting.Leave(nil, &a.turn, l.acceptor.Cancel)
	}
}
