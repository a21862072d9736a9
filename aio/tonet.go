package aio

import (
	"cmp"
	"crypto/tls"
	"net"
	"os"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/aio/internal/transport/netio"
	"github.com/futures/futures/aio/internal/transport/tlsio"
	"github.com/futures/futures/future"
)

// ToConn returns c as an ordinary [net.Conn], for code that runs on goroutines, such as
// net/http, gRPC or a database driver. Its methods block, are safe for concurrent use, and
// honor deadlines. They need no executor, and must not be called from a task.
//
// If c is a TLS connection, or wraps a [tls.Conn], the result has the ConnectionState method
// of one, from which net/http sets Request.TLS.
//
// [FromConn] undoes ToConn, at no cost. It also takes over a [tls.Conn] that was made on the
// result and has finished its handshake, which then needs no goroutine either.
func ToConn(c *Conn) net.Conn {
	c.mustBeMade()
	b := &blockingConn{conn: c}
	if session := tlsio.SessionOf(c.transport); session != nil {
		return blockingTLSConn{b, session}
	}
	if session, ok := netio.ConnOf(c.transport).(connectionStater); ok {
		return blockingTLSConn{b, session}
	}
	return b
}

type connectionStater interface{ ConnectionState() tls.ConnectionState }

// A blockingTLSConn is a type of its own, since net/http takes whatever has the method for TLS.
type blockingTLSConn struct {
	*blockingConn
	connectionStater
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
	c, err := block(b.listener.Accept(), nil)
	if err != nil {
		return nil, err
	}
	return ToConn(c), nil
}

// block polls f on the calling goroutine until it is ready. If expired is closed first, it
// drops f and returns os.ErrDeadlineExceeded.
func block[T any](f future.Future[future.Result[T]], expired <-chan struct{}) (zero T, _ error) {
	woken := make(bell, 1)
	for ctx := future.NewContext(woken); !isClosed(expired); {
		if r, ok := f.Poll(ctx).Get(); ok {
			return r.Get()
		}
		select {
		case <-woken:
		case <-expired:
		}
	}
	future.Drop(f)
	return zero, os.ErrDeadlineExceeded
}

// A bell is a waker that a goroutine can wait for.
type bell chan struct{}

func (b bell) Wake() {
	select {
	case b <- struct{}{}:
	default:
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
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

func (b *blockingConn) Read(p []byte) (int, error) {
	if b.redirect != nil {
		return b.redirect.Read(p)
	}
	if err := b.conn.checkOpen("read"); err != nil {
		return 0, err
	}
	n, err := block(b.conn.Read(p), b.reading.expired())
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
	_, err := block(w, b.writing.expired())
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
	if secure, ok := c.(blockingTLSConn); ok {
		c = secure.blockingConn
	}
	b, ok := c.(*blockingConn)
	if !ok || isTLS && !session.ConnectionState().HandshakeComplete {
		return nil
	}
	b.stopTimers()
	if !isTLS {
		return b.conn
	}
	secure, wire := tlsio.Adopt(session, b.conn.below())
	b.redirect = wire
	return newConn(secure)
}
