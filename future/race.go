package future

import (
	"errors"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Race returns a future of the output of whichever of fs is ready first. The
// others are dropped before it is ready; dropping the race drops them all. No
// future is polled after the winner, so no output is thrown away.
//
// Of those that are ready together, the first wins. A race of more than eight may
// yield part of the way through them, and then goes on from where it was.
//
// Race panics if fs is empty.
func Race[T any](fs ...Future[T]) Future[T] { return new(race[T]).init("future.Race", fs) }

type race[T any] struct {
	fanout[T]
	few [4]Future[T] // holds the children of a small race, which is then one allocation
}

func (r *race[T]) init(name string, fs []Future[T]) *race[T] {
	if len(fs) == 0 {
		panic(name + ": no futures")
	}
	r.fanout = newFanout(name, fs, r.few[:0])
	return r
}

// fewRacers is the size up to which polling every child is cheaper than
// learning which one woke.
const fewRacers = 8

func (r *race[T]) winner(ctx *Context) (won Indexed[T], ok bool) {
	if r.ended || len(r.children) > fewRacers {
		ok = r.poll(ctx, func(i int, v T) bool { won = Indexed[T]{i, v}; return true })
	} else {
		for i := 0; i < len(r.children) && !ok; i++ {
			won.Index = i
			won.Value, ok = r.children[i].Poll(ctx).Get()
		}
	}
	if ok {
		r.children[won.Index] = nil
		dropLosers(ctx, won.Value, r.Drop)
	}
	return won, ok
}

func dropLosers[T any](ctx *Context, won T, dropThem func()) {
	returned := false
	defer func() {
		if !returned { // a runtime.Goexit, so nobody will get it
			Discard(won)
		}
	}()
	ctx.Protect(dropThem)
	returned = true
}

func (r *race[T]) Poll(ctx *Context) Poll[T] {
	won, ok := r.winner(ctx)
	return Poll[T]{won.Value, ok}
}

func (r *race[T]) Describe() Wait { return r.describe("race") }

func (r *race[T]) Drop() { r.finish(nil).Raise() }

// Indexed is the output of [Select]: a value, and which input produced it.
type Indexed[T any] struct {
	Index int
	Value T
}

// Get returns the index and the value.
func (x Indexed[T]) Get() (int, T) { return x.Index, x.Value }

// Drop discards the value.
func (x Indexed[T]) Drop() { drop.Output(&x.Value) }

// Select is like [Race], and also tells which future won. To keep a loser for
// the next round of a loop, pass [Lend](f).
func Select[T any](fs ...Future[T]) Future[Indexed[T]] {
	return selection[T]{new(race[T]).init("future.Select", fs)}
}

type selection[T any] struct{ *race[T] }

func (s selection[T]) Poll(ctx *Context) Poll[Indexed[T]] {
	if won, ok := s.winner(ctx); ok {
		return Ready(won)
	}
	return Pending[Indexed[T]]()
}

// Either is the output of [Select2]. Exactly one field holds a value.
type Either[A, B any] struct {
	First  Option[A]
	Second Option[B]
}

// Drop discards the value.
func (e Either[A, B]) Drop() {
	e.First.Drop()
	e.Second.Drop()
}

// Select2 is [Select] for two futures of different types.
func Select2[A, B any](a Future[A], b Future[B]) Future[Either[A, B]] {
	return new(select2[A, B]).init(a, b)
}

type select2[A, B any] struct {
	a Future[A] // both are nil at the end
	b Future[B]
}

func (s *select2[A, B]) init(a Future[A], b Future[B]) *select2[A, B] {
	mustExist("future.Select2", a)
	mustExist("future.Select2", b)
	s.a, s.b = a, b
	return s
}

func (s *select2[A, B]) Poll(ctx *Context) Poll[Either[A, B]] {
	if s.a == nil {
		panics.Finished("future.Select2")
	}
	var won Either[A, B]
	won.First.Value, won.First.OK = s.a.Poll(ctx).Get()
	if won.First.OK {
		s.a = nil
	} else {
		won.Second.Value, won.Second.OK = s.b.Poll(ctx).Get()
		if won.Second.OK {
			s.b = nil
		} else {
			return Pending[Either[A, B]]()
		}
	}
	dropLosers(ctx, won, s.Drop)
	return Ready(won)
}

func (s *select2[A, B]) Describe() Wait {
	w := Wait{What: "race"}
	if s.a != nil {
		w.Children = []Wait{Describe(s.a), Describe(s.b)}
	}
	return w
}

func (s *select2[A, B]) Drop() {
	if a, b := drop.Take(&s.a), drop.Take(&s.b); a == nil {
		drop.Value(b)
	} else if b == nil {
		drop.Value(a)
	} else {
		drop.All(func() { drop.Value(a) }, func() { drop.Value(b) })
	}
}

var errNoFutures = errors.New("future.Any: no futures")

// Any returns a future of the first value that one of fs produces, and drops
// the others. If all fail, its error joins theirs, in input order, as
// [errors.Join] does. With no input it fails. Dropping it drops them all. Ties
// go as in [Race].
func Any[T any](fs ...Future[Result[T]]) Future[Result[T]] {
	a := &anyOf[T]{race[Result[T]]{fanout: newFanout("future.Any", fs, nil)}, make([]error, len(fs))}
	a.whole = len(fs) <= fewRacers
	return a
}

type anyOf[T any] struct {
	race[Result[T]]
	errs []error
}

func (a *anyOf[T]) Poll(ctx *Context) Poll[Result[T]] {
	out := Err[T](errNoFutures)
	if !a.poll(ctx, func(i int, r Result[T]) bool {
		if r.Err != nil {
			a.errs[i] = r.Err
			ctx.Protect(r.Drop)
			return false
		}
		out = r
		return true
	}) {
		return Pending[Result[T]]()
	}
	dropLosers(ctx, out, a.Drop)
	if errs := drop.Take(&a.errs); out.Err != nil && len(errs) > 0 {
		out.Err = errors.Join(errs...)
	}
	return Ready(out)
}
