package stream

import (
	"iter"
	"slices"

	"golang.org/x/exp/constraints"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Of returns a stream of the items. Dropping it discards those that are left.
func Of[T any](items ...T) Stream[T] {
	items = slices.Clone(items)
	return adapt("stream.Of", nil, func(*future.Context) step[T] {
		if len(items) == 0 {
			return end[T]()
		}
		v := drop.Take(&items[0])
		items = items[1:]
		return item(v)
	}, func() { drop.Output(&items) })
}

// Repeat returns a stream of v, for ever.
func Repeat[T any](v T) Stream[T] {
	return adapt("stream.Repeat", nil, func(*future.Context) step[T] { return item(v) })
}

// Range returns the stream start, start+by, start+2*by and so on, up to but not
// including stop. It counts down if by is negative, never wraps around, and panics
// if by is zero.
func Range[N constraints.Integer | constraints.Float](start, stop, by N) Stream[N] {
	if by == 0 {
		panic("stream.Range: a step of zero")
	}
	var count uint64
	last := start
	return adapt("stream.Range", nil, func(*future.Context) step[N] {
		v := start + N(count)*by // not a running sum, in which rounding errors would grow
		if inRange := by > 0 && last <= v && v < stop || by < 0 && last >= v && v > stop; !inRange {
			return end[N]()
		}
		count++
		last = v
		return item(v)
	})
}

// FromSeq returns a stream of the items of seq, which must not block. It runs seq
// inside an async body, and so under the same limit on OS-thread locks.
// Dropping the stream stops seq.
func FromSeq[T any](seq iter.Seq[T]) Stream[T] {
	panics.NeedFunc("stream.FromSeq", seq != nil)
	return Generate(func(_ *async.Co, yield func(T)) {
		seq(func(v T) (more bool) {
			// A drop unwinds yield, but an iterator expects to be told by a result.
			defer func() { _ = recover() }()
			yield(v)
			return true
		})
	})
}

// FromChan returns a stream of what is received from ch until that is closed. It
// is a [bridge.Receiver]; make one yourself if you need back the value that it may
// hold when it is dropped.
func FromChan[T any](ch <-chan T) Stream[T] { return bridge.NewReceiver(ch) }

// Unfold returns a stream that calls next with a state, and waits for an item and
// the following state, until next gives nothing. Dropping it drops the future in
// progress, or between items discards the state.
func Unfold[S, T any](state S, next func(S) future.Future[future.Option[future.Pair[T, S]]]) Stream[T] {
	panics.NeedFunc("stream.Unfold", next != nil)
	var waiting slot[future.Option[future.Pair[T, S]]]
	return adapt("stream.Unfold", &waiting, func(ctx *future.Context) step[T] {
		if waiting.f == nil {
			waiting.f = next(drop.Take(&state))
		}
		got, ready := waiting.poll(ctx)
		if !got.OK {
			return none[T](ready)
		}
		state = got.Value.Second
		return item(got.Value.First)
	}, waiting.drop, func() { drop.NonZero(&state) })
}

// Generate returns a stream of what the async body fn yields. The body is
// suspended in yield until the next item is asked for. Dropping the stream
// unwinds it.
func Generate[T any](fn func(co *async.Co, yield func(T)), opts ...async.Option) Stream[T] {
	panics.NeedFunc("stream.Generate", fn != nil)
	return generate(func(yield func(T) future.Future[future.Unit]) future.Future[future.Unit] {
		return async.Proc(func(co *async.Co) { fn(co, func(v T) { async.Await(co, yield(v)) }) }, opts...)
	})
}

// generate returns the stream of what a body passes to yield. The body awaits the result.
func generate[T any](start func(yield func(T) future.Future[future.Unit]) future.Future[future.Unit]) Stream[T] {
	var out future.Option[T]
	var body generator
	body.f = start(func(v T) future.Future[future.Unit] {
		out = future.Some(v)
		return taken[T]{&out}
	})
	return adapt("stream.Generate", &body, func(ctx *future.Context) step[T] {
		_, ended := body.poll(ctx)
		if !out.OK {
			return none[T](ended)
		}
		return future.Ready(drop.Take(&out))
	}, body.drop)
}

// A generator holds the body of Generate.
type generator struct{ slot[future.Unit] }

// Describe replaces the name of the body, which on a stack is that of a closure of Generate.
func (g *generator) Describe() future.Wait {
	w := g.slot.Describe()
	w.What = "generator"
	return w
}

// taken is ready once a generator's item has been taken. It needs no wake: the
// poll that finds it pending returns that item, and so is followed by another.
type taken[T any] struct{ out *future.Option[T] }

func (t taken[T]) Poll(*future.Context) future.Poll[future.Unit] {
	if t.out.OK {
		return future.Pending[future.Unit]()
	}
	return future.Ready(future.Unit{})
}

func (taken[T]) Describe() future.Wait { return future.Wait{What: "consumer"} }

func (t taken[T]) Drop() { drop.Output(t.out) }
