package aio

import (
	"cmp"
	"crypto/tls"
	"strings"

	"github.com/futures/futures/future"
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
	h.plain = c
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
	if t, ok := c.transport.(*tlsTransport); ok {
		return new(t.session.ConnectionState())
	}
	return nil
}
