// Package simio serves the sockets of a simulated host. A waker that is left with one of those
// does no harm, so there is never anything to cancel.
package simio

import (
	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// admit asks s about a poll by a goroutine that will block, or by an executor that is not a
// simulator. A future that is polled by hand waits for nothing, and so may use any socket.
func admit(ctx *future.Context, s machine.Socket) error {
	if ctx == nil || virtual.Of(ctx) != nil {
		return nil
	}
	if (*poll.Context)(ctx).Queue() == nil {
		if _, blocks := ctx.Waker().(*proxy.Caller); !blocks {
			return nil
		}
	}
	return s.Admit()
}

type stream struct{ socket machine.Stream }

// NewConn takes s over.
func NewConn(s machine.Stream) transport.Conn {
	return transport.Conn{Stream: stream{s}, Local: s.LocalAddr(), Remote: s.RemoteAddr()}
}

func (stream) Simulated() bool { return true }

func (stream) Socket() transport.Socket { return nil }

func (t stream) Read(ctx *future.Context, wk waker.Waker, p []byte) (int, bool, error) {
	if err := admit(ctx, t.socket); err != nil {
		return 0, true, err
	}
	return t.socket.Read(wk, p)
}

func (t stream) Write(ctx *future.Context, wk waker.Waker, p []byte, _ bool) (int, transport.Handover, bool, error) {
	if err := admit(ctx, t.socket); err != nil {
		return 0, nil, true, err
	}
	n, done, err := t.socket.Write(wk, p)
	return n, nil, done, err
}

func (stream) CancelRead()         {}
func (stream) CancelWrite()        {}
func (t stream) CloseWrite() error { return t.socket.CloseWrite() }
func (t stream) Close() error      { return t.socket.Close() }

type acceptor[C any] struct {
	machine.Listener
	newConn func(transport.Conn) C
}

// NewAcceptor takes l over.
func NewAcceptor[C any](l machine.Listener, newConn func(transport.Conn) C) transport.Acceptor[C] {
	return acceptor[C]{l, newConn}
}

func (a acceptor[C]) Accept(ctx *future.Context, wk waker.Waker) (none C, done bool, err error) {
	if err := admit(ctx, a.Listener); err != nil {
		return none, true, err
	}
	s, done, err := a.Listener.Accept(wk)
	if s == nil {
		return none, done, err
	}
	return a.newConn(NewConn(s)), true, nil
}

func (acceptor[C]) Cancel() {}

type packets struct{ socket machine.PacketSocket }

// NewPackets takes s over.
func NewPackets(s machine.PacketSocket) transport.Packets { return packets{s} }

func (t packets) Readable(_ *future.Context, wk waker.Waker) (bool, error) {
	return t.socket.Readable(wk)
}

func (t packets) ReadFrom(_ *future.Context, wk waker.Waker, p []byte) (transport.Datagram, bool, error) {
	size, from, done, err := t.socket.ReadFrom(wk, p)
	return transport.Datagram{N: size, From: from}, done, err
}

func (t packets) WriteTo(_ *future.Context, _ waker.Waker, out *transport.Outgoing) (bool, error) {
	return true, t.socket.WriteTo(out.Data, out.To)
}

func (packets) CancelRead()    {}
func (packets) CancelWrite()   {}
func (t packets) Close() error { return t.socket.Close() }
