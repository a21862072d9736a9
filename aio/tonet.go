package aio

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"os"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/aio/internal/transport/netio"
	"github.com/futures/futures/aio/internal/transport/tlsio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/proxy"
)

// ToConn returns c as an ordinary [net.Conn], for code that runs on goroutines, such as
// net/http, gRPC or a database driver. Its methods block, are safe for concurrent use, and
// honor deadlines. They need no executor, and must not be called from a task. A simulated
// connection needs its simulation to run in simtest.Bubble.
//
// If c is a TLS connection, or wraps a [tls.Conn], the result has the ConnectionState method
// of one, from which net/http sets Request.TLS. If there is a socket under c, the result has
// [Conn.SyscallConn], whose reads and writes honor its deadlines.
//
// A read waits on the caller's goroutine, and takes no other unless c is a wrapped connection.
//
// [FromConn] undoes ToConn, at no cost. It also takes over a [tls.Conn] that was made on the
// result and has finished its handshake, which then needs no goroutine either.
func ToConn(c *Conn) net.Conn {
	c.mustBeMade()
	b := &blockingConn{conn: c}
	// Callers go by which methods there are. net/http takes whatever has ConnectionState for TLS,
	// and database drivers discard a connection whose SyscallConn fails.
	switch session, hasSocket := sessionOf(c), c.transport.Socket() != nil; {
	case session != nil && hasSocket:
		return struct {
			*blockingConn
			connectionStater
			socketMethod
		}{b, session, socketMethod{b}}
	case session != nil:
		return struct {
			*blockingConn
			connectionStater
		}{b, session}
	case hasSocket:
		return struct {
			*blockingConn
			socketMethod
		}{b, socketMethod{b}}
	}
	return b
}

type connectionStater interface{ ConnectionState() tls.ConnectionState }

// sessionOf returns the TLS session that c has or wraps, or nil.
func sessionOf(c *Conn) connectionStater {
	if session := tlsio.SessionOf(c.transport); session != nil {
		return session
	}
	session, _ := netio.ConnOf(c.transport).(connectionStater)
	return session
}

// ToListener returns l as an ordinary [net.Listener], whose connections are those of [ToConn].
// [FromListener] undoes it.
func ToListener(l *Listener) net.Listener {
	l.mustBeMade()
	return &blockingListener{l}
}

type blockingListener struct{ listener *Listener }

func (b *blockingListener) Addr() net.Addr { return b.listener.Addr() }

func (b *blockingListener) Close() error {
	if b.listener.accepting.Closed() {
		return transport.OpError("close", nil, b.Addr(), net.ErrClosed)
	}
	return b.listener.Close()
}

func (b *blockingListener) Accept() (net.Conn, error) {
	c, err := block(context.Background(), b.listener.Accept())
	if err != nil {
		return nil, err
	}
	return ToConn(c), nil
}

// block polls f on the calling goroutine until it is ready. If limit ends first, it
// drops f and returns os.ErrDeadlineExceeded.
func block[T any](limit context.Context, f future.Future[future.Result[T]]) (zero T, _ error) {
	caller := proxy.NewCaller()
	defer caller.Release()
	for ctx := future.NewContext(caller); limit.Err() == nil; {
		if r, ok := f.Poll(ctx).Get(); ok {
			return r.Get()
		}
		stop := context.AfterFunc(limit, caller.Wake)
		caller.Wait()
		stop()
	}
	future.Drop(f)
	return zero, os.ErrDeadlineExceeded
}

type blockingConn struct {
	conn             *Conn
	reading, writing deadline
	// redirect is set once FromConn has taken over a tls.Conn that was made on this connection.
	// That tls.Conn still calls these methods, which must then pass its calls on and not block.
	redirect net.Conn
	// expiry, unless it is nil, closes a connection that may have no owner.
	expiry *time.Timer
}

// blocking finds b in any result of ToConn.
func (b *blockingConn) blocking() *blockingConn { return b }

func (b *blockingConn) Read(p []byte) (int, error) {
	if b.redirect != nil {
		return b.redirect.Read(p)
	}
	if err := b.conn.checkOpen("read"); err != nil {
		return 0, err
	}
	n, err := block(b.reading.context(), b.conn.Read(p))
	return n, b.conn.wrap("read", err)
}

func (b *blockingConn) Write(p []byte) (int, error) {
	if b.redirect != nil {
		return b.redirect.Write(p)
	}
	if err := b.conn.checkOpen("write"); err != nil {
		return 0, err
	}
	w := b.conn.WriteAll(p)
	_, err := block(b.writing.context(), w)
	return w.Written(), b.conn.wrap("write", err)
}

func (b *blockingConn) Close() error {
	if err := b.conn.checkOpen("close"); err != nil {
		return err
	}
	b.stopTimers()
	return b.conn.Close()
}

// CloseWrite lets net/http end a reply before it closes, as it does on a net.TCPConn.
func (b *blockingConn) CloseWrite() error { return b.conn.CloseWrite() }

func (b *blockingConn) LocalAddr() net.Addr  { return b.conn.local }
func (b *blockingConn) RemoteAddr() net.Addr { return b.conn.remote }

func (b *blockingConn) SetDeadline(t time.Time) error {
	return cmp.Or(b.SetReadDeadline(t), b.SetWriteDeadline(t))
}

func (b *blockingConn) SetReadDeadline(t time.Time) error  { return b.set(&b.reading, t) }
func (b *blockingConn) SetWriteDeadline(t time.Time) error { return b.set(&b.writing, t) }

func (b *blockingConn) set(d *deadline, t time.Time) error {
	if b.redirect != nil {
		return b.redirect.SetDeadline(t)
	}
	err := b.conn.checkOpen("set")
	if err == nil {
		d.set(t)
	}
	return err
}

func (b *blockingConn) stopTimers() {
	b.reading.set(time.Time{})
	b.writing.set(time.Time{})
	if b.expiry != nil {
		b.expiry.Stop()
	}
}

// takeBack returns the Conn that c was made from by ToConn, or a TLS one over that, or nil.
func takeBack(c net.Conn) *Conn {
	session, isTLS := c.(*tls.Conn)
	if isTLS {
		c = session.NetConn()
	}
	ours, ok := c.(interface{ blocking() *blockingConn })
	if !ok || isTLS && !session.ConnectionState().HandshakeComplete {
		return nil
	}
	b := ours.blocking()
	b.stopTimers()
	if !isTLS {
		return b.conn
	}
	secure, wire := tlsio.Adopt(session, b.conn.below())
	b.redirect = wire
	return newConn(secure)
}
