package ws

import (
	"errors"
	"fmt"
	"net"
	"strings"

	gobwas "github.com/gobwas/ws"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A StatusCode says why a connection was closed. Applications may define their own, from 4000
// to 4999.
type StatusCode uint16

// These are the codes of RFC 6455 that concern both sides.
const (
	StatusNormalClosure   StatusCode = 1000
	StatusGoingAway       StatusCode = 1001
	StatusProtocolError   StatusCode = 1002
	StatusUnsupportedData StatusCode = 1003
	StatusNone            StatusCode = 1005 // stands for a close frame with no code
	StatusInvalidData     StatusCode = 1007
	StatusPolicyViolation StatusCode = 1008
	StatusMessageTooBig   StatusCode = 1009
	StatusInternalError   StatusCode = 1011
)

// sendable reports whether a close frame may carry s. It follows IANA's registry, which has
// gained 1012 to 1014 since RFC 6455, while gobwas/ws knows only the codes of the RFC.
func (s StatusCode) sendable() bool {
	return 1000 <= s && s <= 1003 || 1007 <= s && s <= 1014 || 3000 <= s && s <= 4999
}

// A CloseError is the error of a Conn after a close frame. It describes the first such frame.
type CloseError struct {
	Code   StatusCode
	Reason string
	Remote bool // the peer sent the frame
}

func (e *CloseError) Error() string {
	by := "this side"
	if e.Remote {
		by = "the peer"
	}
	return fmt.Sprintf("ws: closed by %s with code %d and reason %q", by, e.Code, e.Reason)
}

// unlessOrderly returns err, or nil if it tells of a close that is no failure.
func unlessOrderly(err error) error {
	e, ok := errors.AsType[*CloseError](err)
	if ok && (e.Code == StatusNormalClosure || e.Code == StatusGoingAway || e.Code == StatusNone) {
		return nil
	}
	return err
}

// maxReason is the room that a close frame has after its code.
const maxReason = gobwas.MaxControlFramePayloadSize - 2

// Close begins the closing handshake, and never waits. The backlog is sent, and then a close
// frame, with as much of reason as fits in 123 bytes. Messages that have not been read are
// thrown away. The socket is closed when the peer hangs up, or after two seconds.
// To wait for that, use [Conn.Drain].
//
// Close does nothing if the handshake has begun. It panics if a close frame cannot carry code.
func (c *Conn) Close(code StatusCode, reason string) { c.close(code, reason, false) }

// Abort is like Close, but first throws away the messages of the backlog that have not begun
// to go out. A peer that is too slow for them then has a chance to see the close frame.
func (c *Conn) Abort(code StatusCode, reason string) { c.close(code, reason, true) }

func (c *Conn) close(code StatusCode, reason string, abort bool) {
	c.mustBeMade()
	if !code.sendable() && code != StatusNone {
		panic(fmt.Sprintf("ws.Conn: a close frame cannot carry the code %d", code))
	}
	reason = strings.ToValidUTF8(reason[:min(len(reason), maxReason)], "")
	c.beginClose(&CloseError{Code: code, Reason: reason}, code, reason, abort)
}

// beginClose queues a close frame. cause is the error of all that follows.
func (c *Conn) beginClose(cause error, code StatusCode, reason string, abort bool) {
	c.mu.Lock()
	defer c.unlockAndSend()
	if c.state != open {
		return
	}
	c.state, c.err = closing, cause
	s := c.sender()
	if abort {
		s.skipWaiting(cause)
	}
	s.goodbye = []byte{}
	if code != StatusNone {
		s.goodbye = gobwas.NewCloseFrameBody(gobwas.StatusCode(code), reason)
	}
	if c.spawner == nil && c.hijacked {
		// A handler is turning its client away, and no executor may ever see the Conn.
		c.spawner = task.SpawnerOf(future.NewContext(waker.Noop()))
	}
}

// Drop closes the socket at once, with no closing handshake, and throws away the backlog. It
// makes a Conn a [future.Dropper]. A second Drop does nothing.
func (c *Conn) Drop() { c.mustBeMade(); c.end(net.ErrClosed) }

// end closes the socket, and ends every wait. err counts only if the Conn was open.
func (c *Conn) end(err error) {
	c.mu.Lock()
	if c.state == open {
		c.err = err
	}
	c.state = closed
	s := drop.Take(&c.out)
	if s != nil {
		s.failAll(c.err)
	}
	c.mu.Unlock()
	c.conn.Drop()
	if s != nil {
		s.ended.NotifyAll()
	}
}
