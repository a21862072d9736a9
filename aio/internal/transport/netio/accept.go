package netio

import (
	"errors"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

// An acceptor serves a net.Listener through a goroutine.
type acceptor[C future.Dropper] struct {
	listener net.Listener
	newConn  func(net.Conn) C
	call     *proxy.Proxy // belongs to the accept whose turn it is
	closed   atomic.Bool

	mu  sync.Mutex
	got future.Option[future.Result[C]] // by the goroutine; outlasts a dropped accept
}

// NewAcceptor takes l over. newConn runs on the goroutine, because even asking a wrapped
// connection for its address may wait for the peer.
func NewAcceptor[C future.Dropper](l net.Listener, newConn func(net.Conn) C) transport.Acceptor[C] {
	a := &acceptor[C]{listener: l, newConn: newConn}
	_ = a.setDeadline(time.Time{}) // a failure shows in the first accept
	return a
}

func (a *acceptor[C]) setDeadline(t time.Time) error {
	if l, ok := a.listener.(interface{ SetDeadline(time.Time) error }); ok {
		return l.SetDeadline(t)
	}
	return nil
}

func (a *acceptor[C]) Accept(ctx *future.Context, wk waker.Waker) (none C, done bool, err error) {
	for a.call == nil || a.call.Poll(ctx, wk) {
		a.call = nil
		switch got, ok := a.take(); {
		case ok && got.Err == nil:
			return got.Value, true, nil
		case a.closed.Load():
			return none, true, net.ErrClosed
		case ok:
			return none, true, got.Err
		}
		a.call = proxy.Start(a.acceptAndKeep)
	}
	return none, false, nil
}

func (a *acceptor[C]) acceptAndKeep(<-chan struct{}) {
	var got future.Result[C]
	if c, err := a.listener.Accept(); err != nil {
		got.Err = err
	} else {
		got.Value = a.newConn(c)
	}
	a.mu.Lock()
	a.got = future.Some(got)
	a.mu.Unlock()
	if a.closed.Load() {
		a.discard()
	}
}

func (a *acceptor[C]) take() (future.Result[C], bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return drop.Take(&a.got).Get()
}

func (a *acceptor[C]) discard() {
	if got, ok := a.take(); ok && got.Err == nil {
		got.Value.Drop()
	}
}

func (a *acceptor[C]) Cancel() {
	if stopReceiving(&a.call, interruptible(a.listener), a.setDeadline) {
		a.mu.Lock()
		defer a.mu.Unlock()
		if got, _ := a.got.Get(); errors.Is(got.Err, os.ErrDeadlineExceeded) {
			a.got = future.None[future.Result[C]]()
		}
	}
}

func (a *acceptor[C]) Addr() net.Addr { return a.listener.Addr() }

func (a *acceptor[C]) Close() error {
	a.closed.Store(true)
	a.discard()
	return a.listener.Close()
}
