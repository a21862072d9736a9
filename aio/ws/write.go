package ws

import (
	"errors"
	"unicode/utf8"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// ErrBacklog is the error of [Conn.TrySend] when the backlog is full.
var ErrBacklog = errors.New("ws: the backlog is full")

var errNotUTF8 = errors.New("ws: a text message must be UTF-8")

func (m Message) check() error {
	if !m.Binary && !utf8.Valid(m.Data) {
		return errNotUTF8
	}
	return nil
}

// TrySend adds m to the backlog, and never waits. It keeps m.Data, which must not change
// afterwards. It fails if the backlog is full, if m is a text that is not UTF-8, or if the
// connection has failed or begun to close. A message that is refused leaves c as it was.
func (c *Conn) TrySend(m Message) error {
	c.mustBeMade()
	if err := m.check(); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.unlockAndSend()
	e := entry{Message: m}
	switch {
	case c.err != nil:
		return c.err
	case c.out != nil && c.out.size > 0 && e.cost() > c.config.maxBacklog()-c.out.size:
		return ErrBacklog
	}
	c.sender().push(e)
	return nil
}

// Backlog returns how many bytes of messages are waiting to be sent. Each message counts for
// 64 more than its length, since empty ones take memory too.
func (c *Conn) Backlog() int {
	c.mustBeMade()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.out == nil {
		return 0
	}
	return c.out.size
}

// Write returns a future that sends m, and is ready when the socket has taken all of it. Its
// first poll adds m to the backlog, even a full one. It fails as TrySend does otherwise.
//
// If it is dropped, the peer gets the whole message or none of it, depending on whether it had
// begun to go out. m.Data must not change until the future is ready or dropped.
func (c *Conn) Write(m Message) future.Future[future.Result[future.Unit]] {
	c.mustBeMade()
	return &write{conn: c, message: m}
}

type write struct {
	conn   *Conn // nil at the end
	queued bool

	// Once it is queued, Conn.mu guards the rest.
	message Message
	waker   waker.Waker
	done    bool // it has been sent, has failed or has been withdrawn
	begun   bool
	err     error
}

func (w *write) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	c := w.conn
	if c == nil {
		panics.Finished("ws.Conn.Write")
	}
	if !w.queued {
		w.err = w.message.check()
	}
	c.mu.Lock()
	defer c.unlockAndSend()
	c.spawner, c.unpolled = task.SpawnerOf(ctx), false
	switch {
	case w.queued:
	case w.err != nil:
		w.done = true
	case c.err != nil:
		w.done, w.err = true, c.err
	default:
		w.queued = true
		c.sender().push(entry{write: w})
	}
	if !w.done {
		w.waker = ctx.Waker()
		return future.Pending[future.Result[future.Unit]]()
	}
	w.conn = nil
	return future.Ready(future.Err[future.Unit](w.err))
}

// finish gives w, which may be nil, its result, unless it has one.
func (w *write) finish(err error) {
	if w != nil && !w.done {
		w.done, w.err, w.message = true, err, Message{}
		w.wake()
	}
}

func (w *write) wake() {
	if w != nil && w.waker != nil {
		drop.Take(&w.waker).Wake()
	}
}

func (w *write) Describe() future.Wait { return w.conn.describe("WebSocket write") }

func (w *write) Drop() {
	if c := drop.Take(&w.conn); c != nil && w.queued {
		c.mu.Lock()
		defer c.mu.Unlock()
		w.waker = nil
		if !w.done {
			c.out.withdraw(w)
		}
	}
}
