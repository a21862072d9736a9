package ws

import (
	"errors"
	"io"
	"sync"
	"time"

	gobwas "github.com/gobwas/ws"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// Read returns a future of the next message, which the caller may keep. Dropping it loses nothing.
//
// It fails only when the socket has been closed. The error is a [*CloseError] after a close frame
// from either side, [io.ErrUnexpectedEOF] if the peer hung up without one, [net.ErrClosed] after
// Drop, or else the error of the socket.
func (c *Conn) Read() future.Future[future.Result[Message]] {
	c.mustBeMade()
	return &read{conn: c}
}

// Messages returns a stream of what Read gives. It ends after an error, and that is its last item
// unless the close code is [StatusNormalClosure], [StatusGoingAway] or [StatusNone]. Dropping it
// loses nothing, and leaves c open.
func (c *Conn) Messages() stream.Stream[future.Result[Message]] {
	c.mustBeMade()
	return &messages{read: read{conn: c}}
}

// Drain returns a future that reads messages and throws them away, until the socket has been
// closed. It gives the error that [Conn.Messages] would end with, if any. Dropping it leaves c open.
func (c *Conn) Drain() future.Future[future.Result[future.Unit]] {
	c.mustBeMade()
	return &drain{read{conn: c, discard: true}}
}

// A read keeps no input of its own, which is why a drop loses none.
type read struct {
	conn    *Conn // nil at the end
	input   future.Future[future.Result[future.Unit]]
	timer   future.Future[future.Unit] // the end of a silence, or of the closing handshake
	closing bool                       // which of the two it is
	inLine  bool                       // input is a Read, and not a Readable
	discard bool
}

func (r *read) Poll(ctx *future.Context) future.Poll[future.Result[Message]] {
	c := r.conn
	if c == nil {
		panics.Finished("ws.Conn: Read, Messages or Drain")
	}
	c.readMu.Lock()
	defer c.readMu.Unlock()
	for r.checkOpen(ctx) {
		// Input that is there wins over a timeout, unless the turn is long over.
		if (*poll.Context)(ctx).Overrun() {
			ctx.Wake(ctx.Waker())
			return future.Pending[future.Result[Message]]()
		}
		switch e := c.decode(); e.kind {
		case gotMessage:
			if !r.discard {
				r.Drop()
				return future.Ready(future.Ok(e.message))
			}
		case gotPing:
			c.sendControl(gobwas.OpPong, e.message.Data)
		case gotEnd:
			c.beginClose(e.end, e.end.Code, answerTo(e.end), false)
		case needInput:
			if !r.fill(ctx) && !r.checkSilence(ctx) {
				return future.Pending[future.Result[Message]]()
			}
		}
	}
	c.in = nil
	if r.timer != nil && !r.timer.Poll(ctx).IsReady() {
		return future.Pending[future.Result[Message]]()
	}
	r.timer = nil
	r.Drop()
	return future.Ready(future.Err[Message](c.err)) // which no longer changes
}

// answerTo returns the reason to give in our close frame.
func answerTo(end *CloseError) string {
	if end.Remote {
		return ""
	}
	return end.Reason
}

// checkOpen reports whether input still counts. If not, r goes on to wait for the socket to close.
func (r *read) checkOpen(ctx *future.Context) bool {
	c := r.conn
	c.mu.Lock()
	c.spawner, c.unpolled = task.SpawnerOf(ctx), false
	isOpen := c.state == open
	var ended future.Future[future.Unit]
	if c.state == closing && !r.closing {
		ended = c.out.ended.Wait()
	}
	c.unlockAndSend()
	if !isOpen && !r.closing {
		r.stopWaiting()
		r.timer, r.closing = ended, true
	}
	return isOpen
}

func (c *Conn) decode() event {
	if c.in == nil {
		return event{kind: needInput}
	}
	side := gobwas.StateServerSide
	if c.client {
		side = gobwas.StateClientSide
	}
	e := c.in.next(side, c.config.maxMessage())
	if c.in.empty() {
		c.in = nil
	}
	return e
}

const bufferSize = 32 << 10

// buffers are shared, because a Conn needs one only while it reads or writes.
var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// fill reads once, or else arranges a wake and returns false.
func (r *read) fill(ctx *future.Context) bool {
	c := r.conn
	if r.input == nil {
		r.input, r.inLine = c.conn.Readable(), false
	}
	ready, ok := r.input.Poll(ctx).Get()
	if !ok {
		return false
	}
	r.input = nil
	if r.inLine || ready.Err != nil {
		c.receive(nil, ready.Err)
		return true
	}
	buf := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(buf)
	reading := c.conn.Read(buf[:])
	if got, ok := reading.Poll(ctx).Get(); ok {
		c.receive(buf[:got.Value], got.Err)
		return true
	}
	// Other reads of the Conn are ahead. If all went back to waiting with no buffer, each would
	// find the others ahead again. So this one waits for its turn with a small buffer.
	future.Drop(reading)
	small := make([]byte, 512)
	r.inLine = true
	r.input = future.Map(c.conn.Read(small), func(got future.Result[int]) future.Result[future.Unit] {
		c.receive(small[:got.Value], nil)
		return future.Err[future.Unit](got.Err)
	})
	return true
}

// receive takes the result of a read of the socket. It does not keep input.
func (c *Conn) receive(input []byte, err error) {
	switch {
	case len(input) > 0:
		if c.in == nil {
			c.in = new(decoder)
		}
		c.in.unread = append(c.in.unread, input...)
		c.heard, c.pinged, c.spared = time.Time{}, false, false
	case errors.Is(err, io.EOF):
		c.beginClose(io.ErrUnexpectedEOF, StatusProtocolError, "the input ended with no close frame", false)
	case err != nil:
		c.end(err)
	}
}

// checkSilence pings a silent peer or gives up on it, or else arranges a wake and returns false.
// The Conn keeps the time, so that reads which are dropped do not put the ping off.
func (r *read) checkSilence(ctx *future.Context) bool {
	c := r.conn
	limit := c.config.pingAfter()
	if limit < 0 {
		return false
	}
	now := delay.Monotonic(ctx)
	if c.heard.IsZero() {
		c.heard = now
	}
	switch left := limit - now.Sub(c.heard); {
	case left > 0:
		if r.timer == nil {
			r.timer = delay.For(left)
		}
		if !r.timer.Poll(ctx).IsReady() {
			return false
		}
		r.timer = nil
	case c.pinged && r.timer == nil && !c.spared:
		c.heard, c.spared = now, true // the answer may be there, and take more than one poll to fetch
	case c.pinged:
		c.Abort(StatusPolicyViolation, "no answer to a ping")
	default:
		c.heard, c.pinged = now, true
		c.sendControl(gobwas.OpPing, nil)
	}
	return true
}

func (r *read) stopWaiting() {
	drop.Field(&r.input)
	drop.Field(&r.timer)
}

func (r *read) Describe() future.Wait {
	if r.closing {
		return r.conn.describe("WebSocket close")
	}
	return r.conn.describe("WebSocket read")
}

func (r *read) Drop() {
	r.stopWaiting()
	r.conn = nil
}

type drain struct{ read }

func (d *drain) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	if got, ok := d.read.Poll(ctx).Get(); ok {
		return future.Ready(future.Err[future.Unit](unlessOrderly(got.Err)))
	}
	return future.Pending[future.Result[future.Unit]]()
}

type messages struct {
	read
	failed bool // the last item was an error
}

func (m *messages) PollNext(ctx *future.Context) future.Poll[future.Option[future.Result[Message]]] {
	if drop.Take(&m.failed) {
		return future.Ready(future.None[future.Result[Message]]())
	}
	c := m.conn
	got, ok := m.Poll(ctx).Get()
	switch {
	case !ok:
		return future.Pending[future.Option[future.Result[Message]]]()
	case got.Err == nil:
		m.conn = c
	case unlessOrderly(got.Err) == nil:
		return future.Ready(future.None[future.Result[Message]]())
	default:
		m.failed = true
	}
	return future.Ready(future.Some(got))
}
