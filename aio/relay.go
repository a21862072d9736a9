package aio

import (
	"cmp"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Relay returns a future that copies from a to b and from b to a, as a proxy does. Its output
// is the number of bytes written to b and the number written to a, which are set even if it fails.
// It takes both connections over, and closes them when it is ready or dropped.
//
// When the input of one ends, Relay calls [Conn.CloseWrite] on the other, and goes on copying in
// the opposite direction until that ends too. A connection that cannot be closed for writing alone,
// such as a [net.Pipe], is closed altogether. Relay fails as soon as a read or a write does, and
// with [delay.ErrTimeout] if no byte moves in either direction for idle. An idle of zero means no limit.
//
// It waits for input as [Conn.Readable] does, with no buffer. A direction holds one, of 64 KB,
// only while it has bytes that the receiver has yet to take.
//
// Relay panics if a and b are the same, or if idle is negative.
func Relay(a, b *Conn, idle time.Duration) future.Future[future.Result[future.Pair[int64, int64]]] {
	a.mustBeMade()
	b.mustBeMade()
	if a == b {
		panic("aio.Relay: the two connections are the same")
	}
	if idle < 0 {
		panic("aio.Relay: the idle limit is negative")
	}
	return &relaying{there: flow{from: a, to: b}, back: flow{from: b, to: a}, idle: idle}
}

type relaying struct {
	there, back flow // zero at the end

	idle    time.Duration
	movedAt time.Time
	timer   *delay.Delay // may be due too soon, so that traffic need not move it
}

func (r *relaying) Poll(ctx *future.Context) future.Poll[future.Result[future.Pair[int64, int64]]] {
	if r.there.from == nil {
		panics.Finished("aio.Relay")
	}
	err := r.there.advance(ctx, &r.back)
	if err == nil {
		err = r.back.advance(ctx, &r.there)
	}
	if err == nil && (!r.there.ended || !r.back.ended) {
		if !r.timedOut(ctx) {
			return future.Pending[future.Result[future.Pair[int64, int64]]]()
		}
		err = delay.ErrTimeout
	}
	r.there.stop()
	r.back.stop()
	written := future.Pair[int64, int64]{First: r.there.written, Second: r.back.written}
	r.Drop()
	return future.Ready(future.Result[future.Pair[int64, int64]]{Value: written, Err: err})
}

// timedOut reports whether the idle limit has passed, and if not arranges a wake.
func (r *relaying) timedOut(ctx *future.Context) bool {
	if r.idle == 0 {
		return false
	}
	if moved := cmp.Or(drop.Take(&r.there.moved), drop.Take(&r.back.moved)); moved || r.timer == nil {
		r.movedAt = delay.Monotonic(ctx)
	}
	for r.timer == nil || r.timer.Poll(ctx).IsReady() {
		left := r.idle - delay.Monotonic(ctx).Sub(r.movedAt)
		if left <= 0 {
			return true
		}
		r.timer = delay.For(min(left, r.idle)) // no longer, should the clock be another executor's
	}
	return false
}

func (r *relaying) Describe() future.Wait {
	w := future.Wait{What: "relay"}
	for _, f := range []*flow{&r.there, &r.back} {
		if f.buf != nil {
			w.Children = append(w.Children, f.write.Describe())
		} else if !f.ended {
			w.Children = append(w.Children, f.from.describe("socket read"))
		}
	}
	if r.timer != nil {
		w.Children = append(w.Children, r.timer.Describe())
	}
	return w
}

func (r *relaying) Drop() {
	if r.there.from == nil {
		return
	}
	r.there.stop()
	r.back.stop()
	if r.timer != nil {
		r.timer.Drop()
	}
	// As with any connection that is dropped, there is nobody to tell of an error.
	r.there.from.Drop()
	r.back.from.Drop()
	*r = relaying{}
}

type relayBuffer [64 << 10]byte

var relayBuffers = sync.Pool{New: func() any { return new(relayBuffer) }}

// A flow is one direction of a relay.
type flow struct {
	from, to *Conn
	read     read // in progress if its conn is set
	write    Writing
	buf      *relayBuffer // nil unless write is in progress
	written  int64

	moved bool // a byte has been read or written since the relay last looked
	cut   bool // the opposite flow has closed from
	ended bool
}

// advance copies until it has ended, has failed, or has arranged a wake.
func (f *flow) advance(ctx *future.Context, opposite *flow) error {
	for !f.ended {
		if f.buf == nil {
			switch done, err := f.fill(ctx); {
			case !done:
				return nil
			case err == io.EOF || err != nil && f.cut: //nolint:errorlint // as in io.Copy, a wrapped EOF is an error
				f.end(opposite)
				return nil
			case err != nil:
				return err
			}
		}
		before := f.write.Written()
		got, done := f.write.Poll(ctx).Get()
		f.moved = f.moved || f.write.Written() > before
		if !done {
			return nil
		}
		f.stop()
		if got.Err != nil {
			return got.Err
		}
		if ctx.ShouldYield() {
			ctx.Wake(ctx.Waker())
			return nil
		}
	}
	return nil
}

// fill reads once, and starts the write of what it gets. It takes a buffer only when there is
// something to read.
func (f *flow) fill(ctx *future.Context) (done bool, err error) {
	if f.read.conn == nil {
		f.read = read{conn: f.from}
	}
	got, done := f.read.Poll(ctx).Get()
	if !done || got.Err != nil {
		return done, got.Err
	}
	buf, _ := relayBuffers.Get().(*relayBuffer)
	f.read = read{conn: f.from, p: buf[:]}
	got, done = f.read.Poll(ctx).Get()
	f.read.p = nil // if it is pending after all, it goes on as a Readable
	if got.Value == 0 {
		relayBuffers.Put(buf)
		return done, got.Err
	}
	f.buf, f.write, f.moved = buf, *f.to.WriteAll(buf[:got.Value]), true
	return true, nil
}

// end passes the end of the input on. If the connection has failed, that is left for the opposite
// flow to find, after the input that came before the failure.
func (f *flow) end(opposite *flow) {
	f.ended = true
	if errors.Is(f.to.CloseWrite(), errors.ErrUnsupported) {
		opposite.cut = true
		f.to.Drop()
	}
}

// stop ends the read or the write, and counts what has been written.
func (f *flow) stop() {
	f.read.Drop()
	if f.buf != nil {
		f.write.Drop()
		f.written += int64(f.write.Written())
		relayBuffers.Put(drop.Take(&f.buf))
	}
}
