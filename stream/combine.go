package stream

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/wakeset"
)

// Zip returns the items of a and b in pairs. When either ends, the other is
// dropped, and an item that has no partner is discarded.
func Zip[A, B any](a Stream[A], b Stream[B]) Stream[future.Pair[A, B]] {
	first, second := &half[A]{input: own("stream.Zip", a)}, &half[B]{input: own("stream.Zip", b)}
	return adapt("stream.Zip", func(ctx *future.Context) step[future.Pair[A, B]] {
		if ended := first.fill(ctx) || second.fill(ctx); !first.held.OK || !second.held.OK {
			return none[future.Pair[A, B]](ended)
		}
		return item(future.Pair[A, B]{First: drop.Take(&first.held).Value, Second: drop.Take(&second.held).Value})
	}, first.discard, first.drop, second.discard, second.drop)
}

// A half is one side of a zip.
type half[T any] struct {
	*input[T]
	held future.Option[T]
}

func (h *half[T]) fill(ctx *future.Context) (ended bool) {
	if !h.held.OK {
		h.held.Value, h.held.OK, ended = h.next(ctx)
	}
	return ended
}

func (h *half[T]) discard() { drop.Output(&h.held) }

// Merge returns the items of all the streams as they come, and ends when all
// have. Streams that have items take turns, so none starves, and only those that
// woke are polled. Give them all in one call: an item passes through each nested Merge.
func Merge[T any](streams ...Stream[T]) Stream[T] {
	ins := make([]*input[T], len(streams))
	for i, s := range streams {
		ins[i] = own("stream.Merge", s)
	}
	wakes, left := wakeset.New(len(ins)), len(ins)
	return adapt("stream.Merge", func(c *future.Context) step[T] {
		ctx := (*sched.Context)(c)
		wakes.Refill()
		for first := true; wakes.More() && (first || !ctx.Tired()); first = false {
			i, childCtx := wakes.Next(ctx)
			if ins[i].s == nil {
				continue
			}
			if v, ok, ended := ins[i].next((*future.Context)(childCtx)); ok {
				childCtx.Yield() // it may have more
				return item(v)
			} else if ended {
				left--
			}
		}
		if left > 0 {
			wakes.Park(ctx)
		}
		return none[T](left == 0)
	}, wakes.Close, func() { panics.Each(len(ins), func(i int) { ins[i].drop() }).Raise() })
}
