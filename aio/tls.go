package aio

import (
	"cmp"
	"crypto/tls"
	"net"
	"strings"
	"time"

	"github.com/futures/futures/aio/internal/transport/tlsio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
)

// TLSClient returns a future of a connection that speaks TLS over c, as [tls.Client] does.
// It is ready when the handshake is over. config must set ServerName or InsecureSkipVerify.
//
// The future takes c over, and closes it if the handshake fails or is dropped. A handshake
// has no time limit of its own, so wrap it in delay.TryTimeout. The package comment says
// more of TLS connections.
func TLSClient(c *Conn, config *tls.Config) future.Future[future.Result[*Conn]] {
	return newHandshake("aio.TLSClient", c, config, tls.Client)
}

// TLSServer is [TLSClient] for the server's side, as [tls.Server] is.
//
// If the client does not speak TLS, the error is a [tls.RecordHeaderError], whose Conn can
// carry an answer. That Conn is as from [ToConn], and closes itself after a second unless it
// is given to [FromConn]. On a simulated host it is nil.
func TLSServer(c *Conn, config *tls.Config) future.Future[future.Result[*Conn]] {
	h := newHandshake("aio.TLSServer", c, config, tls.Server)
	h.server = true
	return h
}

// DialTLS is [Dial] and then [TLSClient]. As for [tls.Dial], config may be nil, and the
// server's name comes from address unless config has one.
func DialTLS(network, address string, config *tls.Config) future.Future[future.Result[*Conn]] {
	if config = cmp.Or(config, new(tls.Config)); config.ServerName == "" {
		config = config.Clone()
		config.ServerName = address // which may be a path, with no port
		if colon := strings.LastIndex(address, ":"); colon >= 0 {
			config.ServerName = address[:colon]
		}
	}
	return future.AndThen(Dial(network, address), func(c *Conn) future.Future[future.Result[*Conn]] {
		return TLSClient(c, config)
	})
}

// TLS describes the TLS session of c, including the protocol that ALPN chose and the peer's
// certificates. It returns nil unless c is a TLS connection as the package comment describes.
func (c *Conn) TLS() *tls.ConnectionState {
	c.mustBeMade()
	if session := tlsio.SessionOf(c.transport); session != nil {
		return new(session.ConnectionState())
	}
	return nil
}

// A handshake is the future of TLSClient or TLSServer.
type handshake struct {
	tls    tlsio.Handshake
	name   string // for panics
	below  *Conn  // nil at the end
	server bool
}

func newHandshake(name string, c *Conn, config *tls.Config, side func(net.Conn, *tls.Config) *tls.Conn) *handshake {
	c.mustBeMade()
	if config == nil {
		panic(name + ": nil config")
	}
	h := &handshake{name: name, below: c}
	h.tls.Init(c.below(), config, side)
	return h
}

func (h *handshake) Poll(ctx *future.Context) future.Poll[future.Result[*Conn]] {
	if h.below == nil {
		panics.Finished(h.name)
	}
	secure, done, err := h.tls.Poll(ctx, h.plainConn)
	if !done {
		return future.Pending[future.Result[*Conn]]()
	}
	h.below = nil
	if err != nil {
		return future.Ready(future.Err[*Conn](err))
	}
	return future.Ready(future.Ok(newConn(secure)))
}

// answerLimit is how long a peer that does not speak TLS can be answered.
const answerLimit = time.Second

// plainConn returns the connection on which a server may answer such a peer. Most callers never
// look for it in the error, so it closes itself.
func (h *handshake) plainConn() net.Conn {
	if !h.server {
		return nil
	}
	return &blockingConn{conn: h.below, expiry: time.AfterFunc(answerLimit, h.below.Drop)}
}

func (h *handshake) Describe() future.Wait { return h.below.describe("TLS handshake") }

func (h *handshake) Drop() {
	h.below = nil
	h.tls.Drop()
}
