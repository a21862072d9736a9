package stream

import (
	"fmt"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// A Stream produces items of type T. If it holds something to release, it is
// also a [future.Dropper].
type Stream[T any] interface {
	// PollNext is ready with the next item, or with nothing at the end. In all
	// else it is like [future.Future.Poll].
	PollNext(ctx *future.Context) future.Poll[future.Option[T]]
}

// Drop gives up s, which must not have ended. It is [future.Drop] for streams.
func Drop[T any](s Stream[T]) {
	panics.Try(func() { drop.Value(s) }).Log()
}

// Describe returns what s is waiting for. It is [future.Describe] for streams, and is how a
// stream that is a [future.Describer] describes its source.
func Describe[T any](s Stream[T]) future.Wait {
	if d, ok := s.(future.Describer); ok {
		return d.Describe()
	} else if s == nil { // an adapter has let go of its source
		return future.Wait{What: "finished"}
	}
	return future.Wait{What: fmt.Sprintf("%T", s)}
}

// A step is the answer to PollNext.
type step[T any] = future.Poll[future.Option[T]]

func item[T any](v T) step[T] { return future.Ready(future.Some(v)) }
func end[T any]() step[T]     { return future.Ready(future.None[T]()) }
func pending[T any]() step[T] { return step[T]{} }

// An adapter is a stream whose state lives in closures. The cleanups run once,
// when it ends or is dropped.
type adapter[T any] struct {
	name     string
	source   future.Describer              // what it waits for, or nil if it never waits
	poll     func(*future.Context) step[T] // nil at the end
	cleanups []func()
}

func adapt[T any](name string, source future.Describer, poll func(*future.Context) step[T], cleanups ...func()) Stream[T] {
	return &adapter[T]{name, source, poll, cleanups}
}

func (a *adapter[T]) PollNext(ctx *future.Context) step[T] {
	if a.poll == nil {
		panics.Finished(a.name)
	}
	p := a.poll(ctx)
	if next, ready := p.Get(); ready && !next.OK {
		ctx.Protect(a.Drop)
	}
	return p
}

func (a *adapter[T]) Describe() future.Wait {
	if a.source == nil {
		return future.Wait{What: "ready"}
	}
	return a.source.Describe()
}

func (a *adapter[T]) Drop() {
	a.poll = nil
	drop.All(drop.Take(&a.cleanups)...)
}

// An input is a stream that an adapter owns. It may be polled after its end, and
// dropped at any time.
type input[T any] struct{ s Stream[T] }

func own[T any](name string, s Stream[T]) *input[T] {
	if s == nil {
		panic(name + ": nil stream")
	}
	return &input[T]{s}
}

// next returns an item and true, or else whether the stream has ended.
func (in *input[T]) next(ctx *future.Context) (v T, ok, ended bool) {
	if in.s == nil {
		return v, false, true
	}
	next, ready := in.s.PollNext(ctx).Get()
	if ended = ready && !next.OK; ended {
		in.s = nil
	}
	return next.Value, next.OK, ended
}

// Poll makes an input the future of its next item, any number of times over.
func (in *input[T]) Poll(ctx *future.Context) step[T] {
	v, ok, ended := in.next(ctx)
	if !ok {
		return none[T](ended)
	}
	return item(v)
}

func (in *input[T]) Describe() future.Wait { return Describe(in.s) }

func (in *input[T]) drop() { drop.Field(&in.s) }

// none is the step of an adapter whose input has no item.
func none[T any](ended bool) step[T] {
	if ended {
		return end[T]()
	}
	return pending[T]()
}

// A slot holds the future that an adapter is waiting for, if any.
type slot[T any] struct{ f future.Future[T] }

func (s *slot[T]) poll(ctx *future.Context) (T, bool) {
	if s.f == nil {
		panic("stream: a function returned a nil future")
	}
	v, ok := s.f.Poll(ctx).Get()
	if ok {
		s.f = nil
	}
	return v, ok
}

func (s *slot[T]) Describe() future.Wait { return future.Describe(s.f) }

func (s *slot[T]) drop() { drop.Field(&s.f) }

// A describer is the source of an adapter that waits for more than one thing.
type describer func() future.Wait

func (d describer) Describe() future.Wait { return d() }

// before is the source of an adapter that leaves in alone while s holds a future.
func (s *slot[T]) before(in future.Describer) describer {
	return func() future.Wait {
		if s.f != nil {
			return s.Describe()
		}
		return in.Describe()
	}
}

// beside is the source of an adapter that waits for in, and for any future that s holds.
func (s *slot[T]) beside(in future.Describer) describer {
	return func() future.Wait {
		if s.f != nil {
			return future.Wait{What: "race", Children: []future.Wait{in.Describe(), s.Describe()}}
		}
		return in.Describe()
	}
}
