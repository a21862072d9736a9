package aio

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/waker"
)

// This file adapts the sockets of a simulated host. A waker that is left with one does no
// harm, so there is never anything to cancel.

type simTransport struct{ stream machine.Stream }

func fromStream(s machine.Stream) *Conn {
	return &Conn{local: s.LocalAddr(), remote: s.RemoteAddr(), transport: simTransport{s}}
}

func (t simTransport) read(_ *future.Context, wk waker.Waker, p []byte) (int, bool, error) {
	return t.stream.Read(wk, p)
}

func (t simTransport) write(_ *future.Context, wk waker.Waker, p []byte, _ bool) (int, handover, bool, error) {
	n, done, err := t.stream.Write(wk, p)
	return n, nil, done, err
}

func (simTransport) cancelRead()         {}
func (simTransport) cancelWrite()        {}
func (t simTransport) closeWrite() error { return t.stream.CloseWrite() }
func (t simTransport) close() error      { return t.stream.Close() }

type simAcceptor struct{ listener machine.Listener }

func (a simAcceptor) accept(_ *future.Context, wk waker.Waker) (*Conn, bool, error) {
	s, done, err := a.listener.Accept(wk)
	if s == nil {
		return nil, done, err
	}
	return fromStream(s), true, nil
}

func (simAcceptor) cancel()      {}
func (simAcceptor) close() error { return nil } // the Listener closes its socket itself

type simPackets struct{ socket machine.PacketSocket }

func (t simPackets) readable(_ *future.Context, wk waker.Waker) (bool, error) {
	return t.socket.Readable(wk)
}

func (t simPackets) readFrom(_ *future.Context, wk waker.Waker, p []byte) (Datagram, bool, error) {
	size, from, done, err := t.socket.ReadFrom(wk, p)
	return Datagram{N: size, From: from}, done, err
}

func (t simPackets) writeTo(_ *future.Context, _ waker.Waker, out *outgoing) (bool, error) {
	return true, t.socket.WriteTo(out.p, out.to)
}

func (simPackets) cancelRead()    {}
func (simPackets) cancelWrite()   {}
func (t simPackets) close() error { return t.socket.Close() }
