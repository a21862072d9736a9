package chat

import (
	"sync"
	"time"

	"github.com/gobwas/ws"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
)

const (
	// A client that is behind must take minProgress bytes within catchUpTime, or it is dropped.
	minProgress = 4 << 20
	catchUpTime = 2 * time.Second
	// linger is how long a client has to take its close frame and hang up.
	linger = 2 * time.Second
	// maxPongs is how many bytes of pongs may wait for a client before newer ones replace them.
	maxPongs = 4 << 10
)

var (
	shuttingDown = &closure{ws.StatusGoingAway, "the server is shutting down"}
	tooSlow      = &closure{ws.StatusPolicyViolation, "too slow to keep up"}
	silent       = &closure{ws.StatusPolicyViolation, "no answer to a ping"}
	ended        = &closure{ws.StatusProtocolError, "the input ended with no close frame"}
)

type client struct {
	member
	room    *Room
	conn    *aio.Conn
	decoder decoder
	pongs   []byte // the frames that answer its pings, until they are written
}

// serve is the async body of a client.
func (c *client) serve(co *async.Co) {
	var (
		readable = future.Arm(c.conn.Readable()).Keep()
		changed  = future.Arm(c.changed.Wait()).Keep()
		timer    = future.Arm(delay.For(c.room.pingEvery)).Keep()
		written  *future.Case[future.Result[int]] // nil unless a write is in progress

		pinged   bool // the client has sent nothing since our ping
		onTrial  bool // it has fallen behind, and the timer is set to catchUpTime
		progress int  // what it has taken since then
	)
	defer func() { readable.Stop(); changed.Stop(); timer.Stop(); written.Stop() }()

	end := c.receive(nil) // what came with the handshake
	for end == nil {
		if written == nil {
			if frames := c.nextWrite(); frames != nil {
				written = future.Arm(c.conn.WriteAll(frames)).Keep()
			}
		}
		behind, paused, closed := c.room.status(&c.member)
		if closed {
			end = shuttingDown
			break
		}
		if behind && !onTrial {
			onTrial, progress = true, 0
			timer.Reset(delay.For(catchUpTime))
		}
		input := readable
		if paused { // TCP then makes the client wait, and we would not see its pong
			input, pinged = nil, false
		}

		switch async.Await(co, future.Choose(input, written, changed, timer)) {
		case readable:
			pinged, end = false, c.read(co)
			readable.Reset(c.conn.Readable())
		case written:
			// After an error, reading goes on to the client's last words, and then fails too.
			progress, written = progress+written.Value.Value, nil
		case changed:
			changed.Reset(c.changed.Wait())
		case timer:
			switch {
			case onTrial && progress < minProgress:
				end = tooSlow
			case onTrial:
				onTrial = false
			case pinged:
				end = silent
			default:
				pinged = true
				c.room.send(&c.member, ws.CompiledPing, nil)
			}
			timer.Reset(delay.For(c.room.pingEvery))
		}
	}
	readable.Stop()
	c.hangUp(co, written, end)
}

// buffers are shared, because a client needs one only while it has input.
var buffers = sync.Pool{New: func() any { return new([32 << 10]byte) }}

// read handles the input that is there. It returns nil unless the connection is to be closed.
func (c *client) read(co *async.Co) *closure {
	buf := buffers.Get().(*[32 << 10]byte)
	defer buffers.Put(buf)
	n, err := async.TryAwait(co, c.conn.Read(buf[:]))
	if err != nil {
		return ended
	}
	return c.receive(buf[:n])
}

func (c *client) receive(input []byte) *closure {
	pongs, messages, end := c.decoder.decode(input)
	if len(pongs) > 0 && len(c.pongs) > maxPongs {
		c.pongs = nil // RFC 6455 asks only that the latest ping be answered
	}
	c.pongs = append(c.pongs, pongs...)
	c.room.send(&c.member, nil, messages)
	return end
}

// nextWrite takes the frames to write next. It returns nil if there are none.
func (c *client) nextWrite() []byte {
	frames := c.room.take(&c.member)
	if c.pongs != nil {
		frames, c.pongs = append(c.pongs, frames...), nil
	}
	return frames
}

// hangUp finishes the write in progress, and sends the rest of the queue and a close frame.
// Meanwhile it reads until the client hangs up too, because closing a socket that has unread
// input resets the connection, and the client might then never see the frame.
func (c *client) hangUp(co *async.Co, written *future.Case[future.Result[int]], end *closure) {
	queue := c.room.leave(&c.member)
	if end == tooSlow {
		queue = nil
	}
	flush := async.Proc(func(co *async.Co) {
		if written != nil {
			async.Await(co, future.Choose(written))
		}
		for _, frames := range append(queue, append(c.pongs, end.frame()...)) {
			if _, err := async.TryAwait(co, c.conn.WriteAll(frames)); err != nil {
				return
			}
		}
		_ = c.conn.CloseWrite() // if it fails, so does the read
	})
	drain := async.Proc(func(co *async.Co) {
		for buf := make([]byte, 4<<10); async.Await(co, c.conn.Read(buf)).Err == nil; {
			continue
		}
	})
	async.Await(co, delay.Timeout(linger, future.Join2(flush, drain)))
}

// release runs once for each client that has joined, however it ends.
func (c *client) release() {
	c.room.leave(&c.member)
	if c.conn != nil {
		c.conn.Drop()
	}
	c.room.present.Done()
}
