package ws

import (
	"cmp"
	"crypto/tls"
	"net/http"
	"time"
)

// A Config configures servers and clients. A nil *Config is like the zero value. Any number of
// connections may share one, and it must not be changed once it is in use.
type Config struct {
	// MaxMessage is the length in bytes of the longest message to receive. Zero means 1 MB.
	MaxMessage int
	// MaxBacklog is how far [Conn.TrySend] may fill the backlog, as [Conn.Backlog] counts it.
	// An empty backlog takes a message of any length. Zero means 1 MB.
	MaxBacklog int
	// PingAfter is how long the peer may be silent before a read pings it. If it stays silent
	// for as long again, the connection is closed. Zero means 30 seconds, and less means never.
	PingAfter time.Duration

	// Origins lists the other sites whose pages may connect to a server, each in the form
	// "https://example.com" or "http://localhost:3000". The entry "*" allows all. A page with the
	// scheme, host and port of the request is always allowed, and so is a program that sends no
	// Origin header. A server behind a proxy that takes off the TLS must list its own origin.
	Origins []string
	// Protocols lists the subprotocols that this side speaks, with the best first.
	Protocols []string
	// Header is added to the request of a client, or to the reply that accepts one.
	Header http.Header
	// TLS is for dialing a wss URL. It may be nil.
	TLS *tls.Config
}

var defaultConfig Config

// checked returns the Config to use in place of c.
func (c *Config) checked(caller string) *Config {
	if c != nil && (c.MaxMessage < 0 || c.MaxBacklog < 0) {
		panic(caller + ": a limit in the Config is negative")
	}
	return cmp.Or(c, &defaultConfig)
}

func (c *Config) maxMessage() int          { return cmp.Or(c.MaxMessage, 1<<20) }
func (c *Config) maxBacklog() int          { return cmp.Or(c.MaxBacklog, 1<<20) }
func (c *Config) pingAfter() time.Duration { return cmp.Or(c.PingAfter, 30*time.Second) }
