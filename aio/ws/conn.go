package ws

import (
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// A Message is text in UTF-8, unless Binary is set.
type Message struct {
	Data   []byte
	Binary bool
}

// Text returns a text message.
func Text(s string) Message { return Message{Data: []byte(s)} }

// A Conn is a WebSocket connection. Its methods are safe for concurrent use. Its owner must
// call Drop, unless a read has failed.
type Conn struct {
	conn     *aio.Conn
	config   *Config
	protocol string

	readMu sync.Mutex // guards the next four fields, and is taken before mu
	in     *decoder   // nil unless there is input in hand
	heard  time.Time  // when the present silence began, or zero if no read has seen it begin
	pinged bool       // the silence began with our ping
	spared bool       // the time for an answer has once run out with no read waiting

	client, hijacked bool

	mu       sync.Mutex // guards the rest, and what out points to
	state    state
	unpolled bool         // spawner is the handshake's, and is used only for closing
	spawner  task.Spawner // of the latest future to be polled
	out      *sender      // nil unless there is something to send, or the state is closing
	err      error        // why nothing more can be queued
}

type state uint8

const (
	open state = iota
	closing
	closed
)

func newConn(conn *aio.Conn, config *Config, protocol string, early []byte) *Conn {
	c := &Conn{conn: conn, config: config, protocol: protocol}
	if len(early) > 0 {
		c.in = &decoder{unread: early}
	}
	return c
}

func (c *Conn) mustBeMade() {
	if c == nil || c.conn == nil {
		panic("ws: the Conn is not from Upgrade, Accept or Dial")
	}
}

// Protocol returns the subprotocol that the two sides agreed on, or "".
func (c *Conn) Protocol() string { c.mustBeMade(); return c.protocol }

// RemoteAddr returns the address of the other end.
func (c *Conn) RemoteAddr() net.Addr { c.mustBeMade(); return c.conn.RemoteAddr() }

// describe returns a wait on c, which may be nil.
func (c *Conn) describe(what string) future.Wait {
	if c == nil {
		return future.Wait{What: what}
	}
	return future.Wait{What: what, Detail: fmt.Sprintf("local %v, remote %v", c.conn.LocalAddr(), c.conn.RemoteAddr())}
}
