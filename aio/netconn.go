package aio

import (
	"errors"
	"net"
	"os"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
)

// NetConn returns c as a [net.Conn] whose Read and Write await, so that bufio,
// encoding/json and crypto/tls work on it. It is for the body of co alone, and
// must not be handed to anything that would use it from another goroutine.
//
// When the body is dropped, a Read or Write unwinds it like any await, and so does
// one that a deferred call makes. So defer c.Close itself, not only the Close of a
// wrapper that writes first, as a TLS connection does.
func (c *Conn) NetConn(co *async.Co) net.Conn {
	c.mustBeMade()
	return &netConn{Conn: c, co: co}
}

type netConn struct {
	*Conn
	co                          *async.Co
	readDeadline, writeDeadline time.Time
}

func (c *netConn) Read(p []byte) (int, error) { return c.await("read", c.readDeadline, c.Conn.Read(p)) }

func (c *netConn) Write(p []byte) (int, error) {
	w := c.WriteAll(p)
	_, err := c.await("write", c.writeDeadline, w)
	return w.Written(), err
}

func (c *netConn) await(op string, deadline time.Time, f future.Future[future.Result[int]]) (int, error) {
	if err := c.checkOpen(op); err != nil {
		future.Drop(f)
		return 0, err
	}
	if deadline.IsZero() {
		return async.TryAwait(c.co, f)
	}
	if left := deadline.Sub(delay.Now(c.co.Context())); left <= 0 {
		future.Drop(f)
	} else if n, err := async.TryAwait(c.co, delay.TryTimeout(left, f)); !errors.Is(err, delay.ErrTimeout) {
		return n, err
	}
	return 0, c.wrap(op, os.ErrDeadlineExceeded)
}

func (c *netConn) SetDeadline(t time.Time) error {
	c.readDeadline, c.writeDeadline = t, t
	return c.checkOpen("set")
}

func (c *netConn) SetReadDeadline(t time.Time) error {
	c.readDeadline = t
	return c.checkOpen("set")
}

func (c *netConn) SetWriteDeadline(t time.Time) error {
	c.writeDeadline = t
	return c.checkOpen("set")
}
