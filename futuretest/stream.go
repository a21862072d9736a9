package futuretest

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/stream"
)

// A StreamScript is a stream and the world around it, for [TestStream].
type StreamScript[T any] struct {
	// Stream is the stream to test, not yet polled. To test an endless one, use stream.Take.
	Stream stream.Stream[T]
	// Steps are the events that it waits for, as in [Script]. After the last it must end.
	Steps []func()
	// Check, if set, is called at the end with the items that the stream gave, which it then
	// owns. If ended is false, the stream was dropped after giving them.
	Check func(items []T, ended bool) error
	// NoLeaks is as in [Script].
	NoLeaks bool
}

// TestStream is [TestFuture] for a stream. It plays the script in the same ways, and the
// drops come between any two items too.
func TestStream[T any](setup func() StreamScript[T]) error {
	c := &checker[future.Unit]{noun: "stream", ready: "had ended", setup: func() Script[future.Unit] {
		s := setup()
		if s.Stream == nil {
			panic("futuretest.TestStream: the script has no Stream")
		}
		r := &reader[T]{stream: s.Stream}
		return Script[future.Unit]{Future: r, Steps: s.Steps, NoLeaks: s.NoLeaks, Check: func(end future.Option[future.Unit]) error {
			if s.Check == nil {
				future.Discard(r.items)
				return nil
			}
			return s.Check(r.items, end.OK)
		}}
	}}
	return c.all()
}

// A reader is the future of a stream's end. It takes one item in each poll, so that each has
// a Context of its own and a drop can follow it.
type reader[T any] struct {
	stream stream.Stream[T]
	items  []T
}

func (r *reader[T]) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if next, ready := r.stream.PollNext(ctx).Get(); next.OK {
		r.items = append(r.items, next.Value)
		ctx.Waker().Wake()
	} else if ready {
		return future.Ready(future.Unit{})
	}
	return future.Pending[future.Unit]()
}

func (r *reader[T]) Describe() future.Wait { return stream.Describe(r.stream) }

func (r *reader[T]) Drop() { drop.Value(r.stream) }

func (r *reader[T]) itemCount() int { return len(r.items) }

// itemsOf returns how many items f has taken, if it is a reader.
func itemsOf(f any) int {
	if r, ok := f.(interface{ itemCount() int }); ok {
		return r.itemCount()
	}
	return 0
}
