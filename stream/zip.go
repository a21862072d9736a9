package stream

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
)

// Zip returns the items of a and b in pairs. When either ends, the other is
// dropped, and an item that has no partner is discarded.
func Zip[A, B any](a Stream[A], b Stream[B]) Stream[future.Pair[A, B]] {
	first, second := &half[A]{input: own("stream.Zip", a)}, &half[B]{input: own("stream.Zip", b)}
	source := describer(func() future.Wait {
		return future.Wait{What: "zip", Children: append(first.waits(), second.waits()...)}
	})
	return adapt("stream.Zip", source, func(ctx *future.Context) step[future.Pair[A, B]] {
		ended := first.fill(ctx) || second.fill(ctx)
		if !first.held.OK || !second.held.OK {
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

// waits describes the input, unless its item has come.
func (h *half[T]) waits() []future.Wait {
	if h.held.OK {
		return nil
	}
	return []future.Wait{h.Describe()}
}

func (h *half[T]) discard() { drop.Output(&h.held) }
