package aio

import (
	"net"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/waker"
)

// Read returns a future of the number of bytes read into p, which is at least one
// unless p is empty. At the end of the stream it fails with [io.EOF]. p is written
// to only in the poll that is ready.
func (c *Conn) Read(p []byte) future.Future[future.Result[int]] {
	return new(newRead(c, p))
}

// Readable returns a future that is ready when there is something to read: data,
// the end of the stream, or an error. An idle connection that waits here needs
// no buffer. (A wrapped connection keeps 512 bytes, or room for one message.)
func (c *Conn) Readable() future.Future[future.Result[future.Unit]] {
	return new(newReadable(c))
}

type read struct {
	conn  *Conn // nil at the end
	p     []byte
	turn  line.GateTurn
	empty bool // it is a Read of nothing, and not a Readable
}

func newRead(c *Conn, p []byte) read {
	c.mustBeMade()
	return read{conn: c, p: p, empty: len(p) == 0}
}

func newReadable(c *Conn) readable {
	c.mustBeMade()
	return readable{read{conn: c}}
}

func (r *read) Poll(ctx *future.Context) future.Poll[future.Result[int]] {
	c := r.conn
	if c == nil {
		panics.Finished("aio.Conn: Read or Readable")
	}
	if r.empty {
		r.conn = nil
		return future.Ready(future.Ok(0))
	}
	var n int
	done, err := inTurn(ctx, &c.reading, &r.turn, func(wk waker.Waker) (done bool, err error) {
		n, done, err = c.transport.Read(ctx, wk, r.p)
		return done, err
	})
	if !done {
		return future.Pending[future.Result[int]]()
	}
	r.conn, r.p = nil, nil
	return future.Ready(future.Result[int]{Value: n, Err: c.wrap("read", err)})
}

func (r *read) Describe() future.Wait { return r.conn.describe("socket read") }

func (r *read) Drop() {
	if c := drop.Take(&r.conn); c != nil {
		c.reading.Leave(nil, &r.turn, c.transport.CancelRead)
	}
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
	conn     *Conn // nil at the end
	p        []byte
	written  int
	handover transport.Handover // the bytes after those written, if the transport has them in hand
	turn     line.GateTurn
	all      bool
}

// Write returns a future that writes some of p, and at least one byte unless p
// is empty.
func (c *Conn) Write(p []byte) *Writing {
	c.mustBeMade()
	return &Writing{conn: c, p: p}
}

// WriteAll returns a future that writes all of p, or fails. No other write comes
// between its bytes. So if it is left unpolled when partly done, later writes must
// wait until it is polled or dropped, and a warning goes to [log/slog].
func (c *Conn) WriteAll(p []byte) *Writing {
	w := c.Write(p)
	w.all = true
	return w
}

// Poll implements [future.Future].
func (w *Writing) Poll(ctx *future.Context) future.Poll[future.Result[int]] {
	c := w.conn
	if c == nil {
		panics.Finished("aio.Writing")
	}
	done, err := w.advance(ctx)
	if !done {
		return future.Pending[future.Result[int]]()
	}
	w.abandonHandover()
	c.writing.Leave(ctx, &w.turn, nil)
	w.conn, w.p = nil, nil
	return future.Ready(future.Result[int]{Value: w.written, Err: c.wrap("write", err)})
}

// Describe implements [future.Describer].
func (w *Writing) Describe() future.Wait { return w.conn.describe("socket write") }

func (w *Writing) advance(ctx *future.Context) (done bool, err error) {
	gate := &w.conn.writing
	if w.handedOverAll() {
		return w.pollHandover(ctx, ctx.Waker())
	}
	if ok, closed := gate.Enter(ctx, &w.turn); !ok {
		return closed, net.ErrClosed
	}
	for wk := wakerOf(gate); !mustYield(ctx, gate); {
		if w.handover == nil {
			var n int
			n, w.handover, done, err = w.conn.transport.Write(ctx, wk, w.p[w.written:], w.all)
			w.written += n
			if w.handedOverAll() {
				gate.Leave(ctx, &w.turn, nil) // the transport keeps later writes behind it
				return w.pollHandover(ctx, ctx.Waker())
			}
		}
		if w.handover != nil {
			done, err = w.pollHandover(ctx, wk)
		}
		if !done {
			break
		}
		if err != nil || !w.all || w.written == len(w.p) {
			return true, err
		}
		if ctx.ShouldYield() {
			gate.Wake()
			break
		}
	}
	if w.written > 0 || w.handover != nil {
		gate.Keep(ctx, &w.turn)
	} else {
		gate.Wait(ctx, &w.turn)
	}
	return false, nil
}

// handedOverAll reports whether the transport has the last bytes that w will write.
func (w *Writing) handedOverAll() bool {
	return w.handover != nil && (!w.all || w.written+w.handover.Size() == len(w.p))
}

// pollHandover counts the bytes of the handover once the transport has written them.
func (w *Writing) pollHandover(ctx *future.Context, wk waker.Waker) (done bool, err error) {
	n, done, err := w.handover.Poll(ctx, wk)
	if done {
		w.written, w.handover = w.written+n, nil
	}
	return done, err
}

func (w *Writing) abandonHandover() {
	if h := drop.Take(&w.handover); h != nil {
		w.written += h.Abandon()
	}
}

// Drop stops the write. The peer gets no more of it than Written then says.
func (w *Writing) Drop() {
	if c := drop.Take(&w.conn); c != nil {
		w.abandonHandover()
		c.writing.Leave(nil, &w.turn, c.transport.CancelWrite)
		w.p = nil
	}
}

// Written returns how many bytes the connection has taken. The peer gets exactly
// those, ahead of any later write, unless the connection fails or is closed first.
// The answer is final once the future is ready or dropped.
//
// For a socket they are the bytes that the kernel has taken, and for a [net.Pipe] those
// that the peer has read. For a wrapped connection they are the bytes that its Write has
// taken, and after a drop also those of the call in progress, which is left to finish. For a
// TLS connection they are the bytes that have been encrypted, which a task sends after a drop.
func (w *Writing) Written() int { return w.written }
