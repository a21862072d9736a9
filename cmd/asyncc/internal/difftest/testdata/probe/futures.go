package probe

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

// A Future logs its polls and its drop.
type Future[T any] struct {
	value   T
	waits   int
	made    int  // the step at which, to tell futures apart
	changed *int // by each poll
}

// Later returns a future of v that is pending up to twice, depending on n.
func Later[T any](n int, v T) future.Future[T] {
	return &Future[T]{value: v, waits: [...]int{0, 1, 2, 1}[n&3], made: now.steps}
}

// Concrete is Later, but does not return an interface.
func Concrete(n int) *Future[int] { return Later(n, n).(*Future[int]) }

// Bumping returns a future that changes *p while its body is suspended.
func Bumping(p *int) future.Future[int] { return &Future[int]{value: 10, waits: 1, changed: p} }

func Fallible(n int) future.Future[future.Result[int]] {
	return Later(n, future.Result[int]{Value: n, Err: Err(n >> 1)})
}

func (f *Future[T]) Poll(ctx *future.Context) future.Poll[T] {
	step("poll from", here(), f.made, f.waits)
	if f.changed != nil {
		*f.changed++
	}
	if f.waits--; f.waits < 0 {
		return future.Ready(f.value)
	}
	ctx.Waker().Wake()
	return future.Pending[T]()
}

func (f *Future[T]) Drop() { step("drop", f.made, f.waits) }

// items is a stream that is pending before every other item.
type items struct{ first, polls int }

func Items(n int) stream.Stream[int] { return &items{first: n} }

func (s *items) PollNext(ctx *future.Context) future.Poll[future.Option[int]] {
	step("poll next from", here(), s.first, s.polls)
	switch s.polls++; {
	case s.polls > 1+s.first&3:
		return future.Ready(future.None[int]())
	case s.polls%3 == 1:
		ctx.Waker().Wake()
		return future.Pending[future.Option[int]]()
	}
	return future.Ready(future.Some(s.first + s.polls))
}

func (s *items) Drop() { step("drop stream", s.first, s.polls) }

func Results(s stream.Stream[int]) stream.Stream[future.Result[int]] {
	return stream.Map(s, func(n int) future.Result[int] { return future.Result[int]{Value: n, Err: Err(n)} })
}
