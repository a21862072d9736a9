package stream

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Lend returns a stream that polls s but does not own it: dropping the loan leaves
// s as it is. If the loan ends, so has s.
func Lend[T any](s Stream[T]) Stream[T] {
	in := own("stream.Lend", s)
	return adapt("stream.Lend", in, func(ctx *future.Context) step[T] {
		defer ctx.HideDeadline()()
		return in.Poll(ctx)
	})
}

// Map returns a stream of fn applied to each item of s.
func Map[T, U any](s Stream[T], fn func(T) U) Stream[U] {
	panics.NeedFunc("stream.Map", fn != nil)
	in := own("stream.Map", s)
	return adapt("stream.Map", in, func(ctx *future.Context) step[U] {
		v, ok, ended := in.next(ctx)
		if !ok {
			return none[U](ended)
		}
		return item(fn(v))
	}, in.drop)
}

// Filter returns a stream of the items of s that keep accepts. The others are
// discarded.
func Filter[T any](s Stream[T], keep func(T) bool) Stream[T] { return filter("stream.Filter", s, keep) }

// Skip returns s without its first n items, which are discarded.
func Skip[T any](s Stream[T], n int) Stream[T] {
	return filter("stream.Skip", s, func(T) bool {
		if n <= 0 {
			return true
		}
		n--
		return false
	})
}

func filter[T any](name string, s Stream[T], keep func(T) bool) Stream[T] {
	panics.NeedFunc(name, keep != nil)
	in := own(name, s)
	var held future.Option[T]
	discard := func() { drop.Output(&held) }
	return adapt(name, in, func(ctx *future.Context) step[T] {
		for {
			v, ok, ended := in.next(ctx)
			if !ok {
				return none[T](ended)
			}
			held = future.Some(v)
			if keep(v) {
				return future.Ready(drop.Take(&held))
			}
			ctx.Protect(discard)
			if ctx.YieldIfDue() {
				return pending[T]()
			}
		}
	}, discard, in.drop)
}

// Then returns a stream of the outputs of the futures that fn makes from the
// items of s, one at a time. For several at a time, see [MapConcurrent].
func Then[T, U any](s Stream[T], fn func(T) future.Future[U]) Stream[U] {
	panics.NeedFunc("stream.Then", fn != nil)
	in := own("stream.Then", s)
	var waiting slot[U]
	return adapt("stream.Then", waiting.before(in), func(ctx *future.Context) step[U] {
		if waiting.f == nil {
			v, ok, ended := in.next(ctx)
			if !ok {
				return none[U](ended)
			}
			waiting.f = fn(v)
		}
		if v, ok := waiting.poll(ctx); ok {
			return item(v)
		}
		return pending[U]()
	}, waiting.drop, in.drop)
}

// FlatMap returns the items of the streams that fn makes from the items of s, one
// stream after another.
func FlatMap[T, U any](s Stream[T], fn func(T) Stream[U]) Stream[U] {
	panics.NeedFunc("stream.FlatMap", fn != nil)
	outer, inner := own("stream.FlatMap", s), new(input[U])
	source := describer(func() future.Wait {
		if inner.s != nil {
			return inner.Describe()
		}
		return outer.Describe()
	})
	return adapt("stream.FlatMap", source, func(ctx *future.Context) step[U] {
		for first := true; ; first = false {
			if v, ok, ended := inner.next(ctx); ok {
				return item(v)
			} else if !ended || !first && ctx.YieldIfDue() {
				return pending[U]()
			}
			v, ok, ended := outer.next(ctx)
			if !ok {
				return none[U](ended)
			}
			inner = own("stream.FlatMap: result of the function", fn(v))
		}
	}, func() { inner.drop() }, outer.drop)
}

// Take returns the first n items of s. It drops s along with the last of them.
func Take[T any](s Stream[T], n int) Stream[T] {
	in := own("stream.Take", s)
	return adapt("stream.Take", in, func(ctx *future.Context) step[T] {
		if n <= 0 {
			return end[T]()
		}
		v, ok, ended := in.next(ctx)
		if !ok {
			return none[T](ended)
		}
		n--
		if n == 0 {
			ctx.Protect(in.drop)
		}
		return item(v)
	}, in.drop)
}

// TakeUntil returns the items of s until stop is ready. stop is polled first, and
// its output is discarded. Whichever of the two is unfinished at the end is dropped.
func TakeUntil[T, U any](s Stream[T], stop future.Future[U]) Stream[T] {
	in, stopper := own("stream.TakeUntil", s), slot[U]{stop}
	if stop == nil {
		panic("stream.TakeUntil: nil future")
	}
	return adapt("stream.TakeUntil", stopper.beside(in), func(ctx *future.Context) step[T] {
		if out, stopped := stopper.poll(ctx); stopped {
			ctx.Protect(future.Some(out).Drop)
			return end[T]()
		}
		return in.Poll(ctx)
	}, in.drop, stopper.drop)
}
