package aio

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/sched"
)

// Read returns a future of the number of bytes read into p, which is at least one
// unless p is empty. At the end of the stream it fails with [io.EOF]. p is written
// to only in the poll that is ready.
func (c *Conn) Read(p []byte) future.Future[future.Result[int]] {
	if len(p) == 0 {
		return future.Value(future.Ok(0))
	}
	return &read{conn: c, p: p}
}

// Readable returns a future that is ready when there is something to read: data,
// the end of the stream, or an error. An idle connection that waits here needs
// no buffer. (The goroutine path keeps 512 bytes.)
func (c *Conn) Readable() future.Future[future.Result[future.Unit]] {
	return &readable{read{conn: c}}
}

type read struct {
	conn *Conn
	p    []byte
	turn turn
}

func (r *read) Poll(c *future.Context) future.Poll[future.Result[int]] {
	if ctx := (*sched.Context)(c); r.turn.wait(ctx, &r.conn.reading, "aio.Conn: Read or Readable") {
		if n, done, err := r.conn.try(ctx, "read", r.p); done {
			r.turn.end(&r.conn.reading)
			return future.Ready(future.Result[int]{Value: n, Err: err})
		}
	}
	return future.Pending[future.Result[int]]()
}

func (r *read) Drop() {
	if r.turn.holding {
		r.conn.current().cancelRead()
	}
	r.turn.end(&r.conn.reading)
}

type readable struct{ read }

func (r *readable) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	if got, ok := r.read.Poll(ctx).Get(); ok {
		return future.Ready(future.Err[future.Unit](got.Err))
	}
	return future.Pending[future.Result[future.Unit]]()
}

// A Writing is the future of a write: of the number of bytes written, and an
// error if there was one. Its buffer must not change until it is ready or dropped.
type Writing struct {
	conn    *Conn
	p       []byte
	written int
	all     bool
	turn    turn
}

// Write returns a future that writes some of p, and at least one byte unless p
// is empty.
func (c *Conn) Write(p []byte) *Writing { return &Writing{conn: c, p: p} }

// WriteAll returns a future that writes all of p, or fails.
func (c *Conn) WriteAll(p []byte) *Writing {
	w := c.Write(p)
	w.all = true
	return w
}

// Poll implements [future.Future].
func (w *Writing) Poll(c *future.Context) future.Poll[future.Result[int]] {
	ctx := (*sched.Context)(c)
	if !w.turn.wait(ctx, &w.conn.writing, "aio.Writing") {
		return future.Pending[future.Result[int]]()
	}
	for {
		rest := w.p[w.written:]
		if !w.all { // the goroutine path has no short writes of its own
			rest = rest[:min(len(rest), maxChunk)]
		}
		n, done, err := w.conn.try(ctx, "write", rest)
		if !done {
			return future.Pending[future.Result[int]]()
		}
		if w.written += n; err != nil || !w.all || w.written == len(w.p) {
			w.p = nil
			w.turn.end(&w.conn.writing)
			return future.Ready(future.Result[int]{Value: w.written, Err: err})
		}
		if ctx.Spent() {
			ctx.Yield()
			return future.Pending[future.Result[int]]()
		}
	}
}

// Drop stops the write. Nothing more goes out once it has returned.
func (w *Writing) Drop() {
	if w.turn.holding {
		w.written += w.conn.current().cancelWrite()
	}
	w.p = nil
	w.turn.end(&w.conn.writing)
}

// Written returns how many bytes have gone out. The answer is final once the
// future is ready or dropped.
func (w *Writing) Written() int { return w.written }
