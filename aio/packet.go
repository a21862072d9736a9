package aio

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/aio/internal/transport/netio"
	"github.com/futures/futures/aio/internal/transport/rawio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/waker"
)

// A PacketConn is a UDP socket from [BindPacket] or [FromPacketConn]. Its methods are safe
// for concurrent use.
type PacketConn struct {
	local            net.Addr
	reading, writing line.Gate
	transport        transport.Packets
}

// A Datagram describes what [PacketConn.ReadFrom] has read.
type Datagram struct {
	// N is the number of bytes that were put in the buffer.
	N int
	// From is the sender. An IPv4 address is never in its IPv6 form, even on a socket
	// that serves both, so == can compare it with the result of [ResolveUDP].
	From netip.AddrPort
}

var errMissingAddress = errors.New("missing address")

// FromPacketConn takes c over: c must not be used afterwards, and closing the result closes
// it. This is how to use a socket that package net has set up, for multicast or with larger
// buffers. A socket from [net.DialUDP] can write only to its peer, and for any other address
// fails with [net.ErrWriteToConnected].
//
// Anything but a socket of package net is served as a wrapped connection is, which the
// package comment describes. Its WriteTo is given a [*net.UDPAddr], and a sender that is not
// an IP address and a port is reported as the zero [netip.AddrPort].
func FromPacketConn(c net.PacketConn) *PacketConn {
	if c == nil {
		panic("aio.FromPacketConn: nil connection")
	}
	conn := &PacketConn{local: c.LocalAddr()}
	conn.transport = rawio.NewPackets(c)
	if conn.transport == nil {
		conn.transport = netio.NewPackets(c)
	}
	return conn
}

func (c *PacketConn) mustBeMade() {
	if c == nil || c.transport == nil {
		panic("aio: the PacketConn is not from BindPacket or FromPacketConn")
	}
}

// LocalAddr returns the address that c is bound to. For a UDP socket it is a [*net.UDPAddr].
func (c *PacketConn) LocalAddr() net.Addr { c.mustBeMade(); return c.local }

// ReadFrom returns a future that reads the next datagram, which may be empty, into p. p is
// written to only in the poll that is ready, and a read that is dropped takes no datagram.
//
// If the datagram is longer than p, the read fills p and discards the rest. Its result then
// has both the Datagram and an error that matches [io.ErrShortBuffer], and later reads are
// not affected. Every UDP datagram fits in 64 KiB.
func (c *PacketConn) ReadFrom(p []byte) future.Future[future.Result[Datagram]] {
	c.mustBeMade()
	return &packetRead{packetWait{conn: c}, p}
}

// Readable returns a future that is ready when there is a datagram or an error to read. A
// socket that waits here needs no buffer. (One that goroutines serve keeps 64 KiB.)
func (c *PacketConn) Readable() future.Future[future.Result[future.Unit]] {
	c.mustBeMade()
	return &packetReadable{packetWait{conn: c}}
}

// WriteTo returns a future that sends p as one datagram, and gives len(p). That does not
// mean that anyone has received it. p must not change until the future is ready or dropped.
// A write that is dropped sends either the whole datagram or nothing.
func (c *PacketConn) WriteTo(p []byte, to netip.AddrPort) future.Future[future.Result[int]] {
	c.mustBeMade()
	return &packetWrite{conn: c, out: transport.Outgoing{Data: p, To: to}}
}

// Close closes the socket, and ends every wait with [net.ErrClosed]. A second Close does
// nothing. A wrapped connection is closed by a goroutine, and the error of that is not returned.
func (c *PacketConn) Close() error {
	c.mustBeMade()
	if !c.reading.Close() {
		return nil
	}
	c.writing.Close()
	return c.wrap("close", nil, c.transport.Close())
}

// Drop is Close. It makes a PacketConn a [future.Dropper].
func (c *PacketConn) Drop() { _ = c.Close() }

// wrap gives err the form that package net would. peer may be nil.
func (c *PacketConn) wrap(op string, peer net.Addr, err error) error {
	if _, wrapped := errors.AsType[*net.OpError](err); err == nil || wrapped {
		return err
	}
	e := &net.OpError{Op: op, Source: c.local, Addr: peer, Err: err}
	if c.local != nil {
		e.Net = c.local.Network()
	}
	return e
}

// describe returns a wait on c, which may be nil.
func (c *PacketConn) describe(what string) future.Wait {
	if c == nil {
		return future.Wait{What: what}
	}
	return future.Wait{What: what, Detail: fmt.Sprint("local ", c.local)}
}

// A packetWait is what ReadFrom and Readable have in common.
type packetWait struct {
	conn *PacketConn // nil at the end
	turn line.GateTurn
}

func (w *packetWait) poll(ctx *future.Context, try func(waker.Waker) (bool, error)) (done bool, err error) {
	c := w.conn
	if c == nil {
		panics.Finished("aio.PacketConn: ReadFrom or Readable")
	}
	if done, err = inTurn(ctx, &c.reading, &w.turn, try); done {
		w.conn = nil
	}
	return done, c.wrap("read", nil, err)
}

func (w *packetWait) Describe() future.Wait { return w.conn.describe("datagram read") }

func (w *packetWait) Drop() {
	if c := drop.Take(&w.conn); c != nil {
		c.reading.Leave(nil, &w.turn, c.transport.CancelRead)
	}
}

type packetReadable struct{ packetWait }

func (r *packetReadable) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	done, err := r.poll(ctx, func(wk waker.Waker) (bool, error) { return r.conn.transport.Readable(ctx, wk) })
	if !done {
		return future.Pending[future.Result[future.Unit]]()
	}
	return future.Ready(future.Err[future.Unit](err))
}

type packetRead struct {
	packetWait
	p []byte
}

func (r *packetRead) Poll(ctx *future.Context) future.Poll[future.Result[Datagram]] {
	c, d := r.conn, transport.Datagram{}
	done, err := r.poll(ctx, func(wk waker.Waker) (done bool, err error) {
		d, done, err = c.transport.ReadFrom(ctx, wk, r.p)
		return done, err
	})
	if !done {
		return future.Pending[future.Result[Datagram]]()
	}
	d.From = transport.Unmap(d.From)
	if room := len(drop.Take(&r.p)); d.N > room {
		cut := fmt.Errorf("%w: a datagram of %d bytes was cut to %d", io.ErrShortBuffer, d.N, room)
		d.N, err = room, c.wrap("read", net.UDPAddrFromAddrPort(d.From), cut)
	}
	return future.Ready(future.Result[Datagram]{Value: Datagram(d), Err: err})
}

type packetWrite struct {
	conn *PacketConn // nil at the end
	turn line.GateTurn
	out  transport.Outgoing
}

func (w *packetWrite) Poll(ctx *future.Context) future.Poll[future.Result[int]] {
	c := w.conn
	if c == nil {
		panics.Finished("aio.PacketConn.WriteTo")
	}
	done, err := inTurn(ctx, &c.writing, &w.turn, func(wk waker.Waker) (bool, error) {
		switch {
		case c.reading.Closed(): // a read may have told of a Close that has yet to reach this side
			return true, net.ErrClosed
		case !w.out.To.IsValid():
			return true, errMissingAddress
		}
		return c.transport.WriteTo(ctx, wk, &w.out)
	})
	if !done {
		return future.Pending[future.Result[int]]()
	}
	out := drop.Take(&w.out)
	w.conn = nil
	if err != nil {
		return future.Ready(future.Err[int](c.wrap("write", net.UDPAddrFromAddrPort(out.To), err)))
	}
	return future.Ready(future.Ok(len(out.Data)))
}

func (w *packetWrite) Describe() future.Wait { return w.conn.describe("datagram write") }

func (w *packetWrite) Drop() {
	if c := drop.Take(&w.conn); c != nil {
		c.writing.Leave(nil, &w.turn, c.transport.CancelWrite)
	}
}
