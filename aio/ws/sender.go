package ws

import (
	"errors"
	"time"

	gobwas "github.com/gobwas/ws"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// linger is how long a peer has to take the backlog and the close frame, and to hang up.
const linger = 2 * time.Second

var errRefused = errors.New("ws: the executor refused the task that sends")

// A sender is the work of the task that empties a backlog, and that ends the closing
// handshake. It exists only while there is such work, and so an idle Conn is small.
type sender struct {
	conn  *Conn
	ended lock.Notify // tells reads that the socket has been closed

	// Conn.mu guards these.
	backlog
	errand  *errand     // the task that is to run it, or nil
	started bool        // that task has been polled
	waker   waker.Waker // to tell the task that the closing handshake has begun

	// These belong to the task.
	buf     *[bufferSize]byte
	unsent  []byte
	writing *aio.Writing
	reading future.Future[future.Result[int]]
	linger  *delay.Delay // nil unless the Conn is closing
	sentAll bool         // including the close frame
	hungUp  bool         // the input has ended
}

// sender returns c.out, which it makes if need be. The caller holds c.mu.
func (c *Conn) sender() *sender {
	if c.out == nil {
		c.out = &sender{conn: c, backlog: backlog{masked: c.client}}
	}
	return c.out
}

func (c *Conn) sendControl(op gobwas.OpCode, payload []byte) {
	c.mu.Lock()
	defer c.unlockAndSend()
	if c.err == nil {
		c.sender().pushControl(op, payload)
	}
}

// unlockAndSend unlocks c.mu, and sees to it that a task does what the caller has asked for.
func (c *Conn) unlockAndSend() {
	s, spawner := c.out, c.spawner
	if s != nil && c.state == closing && s.waker != nil {
		drop.Take(&s.waker).Wake()
	}
	if s == nil || spawner == nil || c.unpolled && c.state == open || s.started || s.errand != nil && s.errand.on == spawner {
		c.mu.Unlock()
		return
	}
	e := &errand{s, spawner}
	s.errand = e
	c.mu.Unlock()
	task.Spawn(spawner, e).Detach()
	c.mu.Lock()
	refused := c.out == s && s.errand == nil
	c.mu.Unlock()
	if refused {
		c.end(errRefused)
	}
}

// An errand is one spawn of a sender. It may be waiting on an executor that is between runs, so
// until its first poll, a spawn on another takes its place.
type errand struct {
	*sender
	on task.Spawner
}

// claim reports whether the sender is still e's, and if so keeps it that way.
func (e *errand) claim() bool {
	e.conn.mu.Lock()
	defer e.conn.mu.Unlock()
	e.started = e.started || e.errand == e
	return e.errand == e
}

func (e *errand) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if !e.claim() {
		return future.Ready(future.Unit{})
	}
	return e.poll(ctx)
}

func (e *errand) Drop() {
	if e.claim() {
		e.drop()
	}
}

func (s *sender) poll(ctx *future.Context) future.Poll[future.Unit] {
	c := s.conn
	c.mu.Lock()
	state := c.state
	if state == open {
		s.waker = ctx.Waker()
	}
	c.mu.Unlock()
	if state == closing && s.linger == nil {
		s.linger = delay.For(linger)
	}
	if state == open && !s.send(ctx) || state == closing && !s.close(ctx) {
		return future.Pending[future.Unit]()
	}
	if state == closing {
		c.end(nil)
	}
	s.stop()
	if s.buf != nil {
		buffers.Put(drop.Take(&s.buf))
	}
	return future.Ready(future.Unit{})
}

// send writes until nothing is left, or else arranges a wake and returns false.
func (s *sender) send(ctx *future.Context) bool {
	for len(s.unsent) > 0 || s.refill(nil) {
		if s.writing == nil {
			s.writing = s.conn.conn.WriteAll(s.unsent)
		}
		got, ok := s.writing.Poll(ctx).Get()
		if !ok {
			return false
		}
		s.writing = nil
		if !s.refill(got.Err) {
			break
		}
		if ctx.YieldIfDue() {
			return false
		}
	}
	// A close that began during this poll has left a wake, and the sender in its place.
	s.conn.mu.Lock()
	defer s.conn.mu.Unlock()
	return s.conn.out != s || s.linger != nil
}

// refill takes the result of a write, and encodes the next. If there is none, and the Conn is
// open, it lets go of s.
func (s *sender) refill(err error) bool {
	c := s.conn
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil { // reads go on to the peer's last words, and then fail too
		s.failAll(err)
		if c.state == open {
			c.err = err
		}
	}
	s.finishEncoded(nil)
	if s.buf == nil {
		s.buf = buffers.Get().(*[bufferSize]byte)
	}
	s.unsent = s.encode(s.buf[:0])
	if len(s.unsent) == 0 && c.state == open {
		c.out = nil
	}
	return len(s.unsent) > 0
}

// close is send for a Conn that is closing. It also reads until the peer hangs up, because closing
// a socket that has unread input resets the connection, and the peer might then miss the frame.
func (s *sender) close(ctx *future.Context) bool {
	if s.linger.Poll(ctx).IsReady() {
		s.linger = nil
		return true
	}
	if !s.sentAll && s.send(ctx) {
		s.sentAll = true
		if !s.conn.client { // RFC 6455 has the server hang up first
			_ = s.conn.conn.CloseWrite() // if it fails, the timer ends the wait
		}
	}
	for buf := []byte(nil); !s.hungUp; {
		if s.reading == nil {
			if buf == nil {
				buf = make([]byte, 4<<10)
			}
			s.reading = s.conn.conn.Read(buf)
		}
		got, ok := s.reading.Poll(ctx).Get()
		if !ok {
			break
		}
		s.reading, s.hungUp = nil, got.Err != nil
		if ctx.YieldIfDue() {
			break
		}
	}
	return s.sentAll && s.hungUp
}

// stop ends the waits of the task, and leaves in s.unsent what the socket has not taken.
func (s *sender) stop() {
	if w := drop.Take(&s.writing); w != nil {
		w.Drop()
		s.unsent = s.unsent[w.Written():]
	}
	if s.linger != nil {
		drop.Field(&s.linger)
	}
	drop.Field(&s.reading)
}

func (s *sender) Describe() future.Wait { return s.conn.describe("WebSocket backlog") }

// drop is called when the executor refuses the task or ends its run. Another may carry on.
func (s *sender) drop() {
	s.stop()
	c := s.conn
	c.mu.Lock()
	s.errand, s.started, s.waker, c.spawner = nil, false, nil, nil
	s.wakeWrites()
	state := c.state
	c.mu.Unlock()
	if state == closing {
		c.end(nil)
	}
}
