package aio

import (
	"fmt"
	"net"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/aio/internal/transport/netio"
	"github.com/futures/futures/aio/internal/transport/rawio"
	"github.com/futures/futures/aio/internal/transport/simio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/simulated/machine"
)

// A Conn is a connection from [Dial], [Listener.Accept] or [FromConn]. Its methods
// are safe for concurrent use.
type Conn struct {
	local, remote    net.Addr
	reading, writing line.Gate
	transport        transport.Stream
}

func newConn(c transport.Conn) *Conn {
	return &Conn{local: c.Local, remote: c.Remote, transport: c.Stream}
}

// below returns what c reads and writes, for a TLS connection to take over.
func (c *Conn) below() transport.Conn {
	return transport.Conn{Stream: c.transport, Local: c.local, Remote: c.remote}
}

// FromConn takes c over: c must not be used afterwards, and closing the result
// closes the connection. c may be a socket of package net, an end of a [net.Pipe], or
// a result of [ToConn]. Anything else is a wrapped connection: see the package comment.
//
// If c carries messages, as UDP and unixpacket sockets do, each write is one message,
// and a read never joins two. What does not fit in the buffer of a read is kept for
// the next. Empty datagrams are skipped.
func FromConn(c net.Conn) *Conn {
	if c == nil {
		panic("aio.FromConn: nil connection")
	}
	if s, ok := c.(machine.NetConn); ok {
		return newConn(simio.NewConn(s.Simulated))
	}
	if conn := takeBack(c); conn != nil {
		return conn
	}
	conn := &Conn{local: c.LocalAddr(), remote: c.RemoteAddr()}
	conn.transport = rawio.NewStream(c)
	if conn.transport == nil {
		conn.transport = netio.NewStream(c)
	}
	return conn
}

func (c *Conn) mustBeMade() {
	if c == nil || c.transport == nil {
		panic("aio: the Conn is not from Dial, Listener.Accept or FromConn, or from a TLS handshake")
	}
}

// LocalAddr returns the address of this end.
func (c *Conn) LocalAddr() net.Addr { c.mustBeMade(); return c.local }

// RemoteAddr returns the address of the other end.
func (c *Conn) RemoteAddr() net.Addr { c.mustBeMade(); return c.remote }

// CloseWrite tells the peer that nothing more will be written. Reads go on. It
// fails with [errors.ErrUnsupported] if [FromConn] was given a connection with no such method.
//
// It never waits. On a wrapped connection a goroutine does the work, after any write
// in progress, and if that fails then Close returns the error. On a TLS connection, the
// end of the stream follows a [Conn.WriteAll] that is partly done.
func (c *Conn) CloseWrite() error {
	c.mustBeMade()
	if c.reading.Closed() {
		return c.wrap("close", net.ErrClosed)
	}
	return c.wrap("close", c.transport.CloseWrite())
}

// Close closes the connection, and never waits for the peer. A second Close does nothing.
//
// A TLS connection sends close_notify. If the socket has no room for that, it stays open for
// up to five seconds, while the executor that last polled it is running. After a call
// through [ToConn], goroutines take the executor's place. If Close interrupts a write, it
// sends no close_notify, and the peer's read fails with [io.ErrUnexpectedEOF].
//
// A wrapped connection whose own Close might wait is closed by a goroutine, and the
// error of that is not returned. Over TCP or a Unix socket, what it has yet to send
// gets 200 ms to go out, unless it has TLS and Close interrupts a write.
func (c *Conn) Close() error {
	c.mustBeMade()
	if !c.reading.Close() {
		return nil
	}
	c.writing.Close()
	return c.wrap("close", c.transport.Close())
}

// Drop is Close. It makes a Conn a [future.Dropper].
func (c *Conn) Drop() { _ = c.Close() }

// describe returns a wait on c, which may be nil.
func (c *Conn) describe(what string) future.Wait {
	if c == nil {
		return future.Wait{What: what}
	}
	return future.Wait{What: what, Detail: fmt.Sprintf("local %v, remote %v", c.local, c.remote)}
}

func (c *Conn) checkOpen(op string) error {
	if c.reading.Closed() {
		return c.wrap(op, net.ErrClosed)
	}
	return nil
}

func (c *Conn) wrap(op string, err error) error { return transport.OpError(op, c.local, c.remote, err) }
