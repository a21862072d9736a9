package aio

import (
	"errors"
	"io"
	"net"
	"sync"

	"github.com/futures/futures/internal/line"
	"github.com/futures/futures/internal/sched"
)

// A Conn is a stream connection. Its methods are safe for concurrent use.
type Conn struct {
	local, remote    net.Addr
	reading, writing line.Semaphore // of one: a transport serves one caller each way

	mu        sync.Mutex
	transport transport
	closed    bool
}

// A transport is one of the two paths. When it returns false it has arranged a
// wake, and the caller must later repeat the call or cancel it.
type transport interface {
	// read with no buffer waits until a read would not.
	read(ctx *sched.Context, p []byte) (n int, done bool, err error)
	write(ctx *sched.Context, p []byte) (n int, done bool, err error)
	cancelRead()
	// cancelWrite returns how much of the write went out all the same.
	cancelWrite() int
	closeWrite() error
	close() error
}

// A portable is a transport that can hand its socket over to package net.
type portable interface {
	// needsNet reports whether err asks for that.
	needsNet(err error) bool
	toNet() (net.Conn, error)
}

// FromConn takes c over: c must not be used afterwards, and closing the result
// closes the connection. c must support deadlines, as [net.Conn] requires. If it
// wraps a socket, as a TLS connection does, it is served through goroutines. Only
// Close ends the goroutine of a TLS handshake, and a write that is dropped while it
// waits leaves a TLS connection unable to write.
func FromConn(c net.Conn) *Conn { return adopt(c, true) }

func adopt(c net.Conn, tryRaw bool) *Conn {
	conn := &Conn{local: c.LocalAddr(), remote: c.RemoteAddr()}
	if tryRaw {
		conn.transport = rawFrom(c)
	}
	if conn.transport == nil {
		conn.transport = newNetTransport(c)
	}
	return conn
}

// LocalAddr returns the address of this end.
func (c *Conn) LocalAddr() net.Addr { return c.local }

// RemoteAddr returns the address of the other end.
func (c *Conn) RemoteAddr() net.Addr { return c.remote }

// CloseWrite tells the peer that nothing more will be written. Reads go on. It
// fails with [errors.ErrUnsupported] if an adopted connection has no such method.
func (c *Conn) CloseWrite() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.wrap("close", c.transport.closeWrite())
}

// Close closes the connection. A second Close does nothing.
func (c *Conn) Close() error {
	c.mu.Lock()
	t, closed := c.transport, c.closed
	c.closed = true
	c.mu.Unlock()
	if closed {
		return nil
	}
	return c.wrap("close", t.close())
}

// Drop is Close. It makes a Conn a [future.Dropper].
func (c *Conn) Drop() { _ = c.Close() }

func (c *Conn) current() transport {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.transport
}

// try makes one attempt to read or write, changing paths if it must.
func (c *Conn) try(ctx *sched.Context, op string, p []byte) (n int, done bool, err error) {
	for t := c.current(); ; {
		if op == "read" {
			n, done, err = t.read(ctx, p)
		} else {
			n, done, err = t.write(ctx, p)
		}
		if err == nil {
			return n, done, nil
		}
		if raw, ok := t.(portable); ok && raw.needsNet(err) {
			err = c.switchToNet(t, raw)
		}
		// The other direction may have made the switch, which closes t too.
		if next := c.current(); next != t {
			t = next
			continue
		}
		return n, true, c.wrap(op, err)
	}
}

func (c *Conn) switchToNet(t transport, raw portable) error {
	c.mu.Lock()
	if c.closed || c.transport != t {
		c.mu.Unlock()
		return net.ErrClosed
	}
	conn, err := raw.toNet()
	if err == nil {
		c.transport = newNetTransport(conn)
	}
	c.mu.Unlock()
	if err != nil {
		return err
	}
	return t.close()
}

func (c *Conn) wrap(op string, err error) error { return opError(op, c.local, c.remote, err) }

// opError gives err the form that package net would.
func opError(op string, source, addr net.Addr, err error) error {
	if _, wrapped := errors.AsType[*net.OpError](err); err == nil || wrapped || errors.Is(err, io.EOF) {
		return err
	}
	e := &net.OpError{Op: op, Source: source, Addr: addr, Err: err}
	if addr != nil {
		e.Net = addr.Network()
	}
	return e
}
