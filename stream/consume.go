package stream

import (
	"io"
	"iter"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Next returns a future of the next item of s, or of nothing at its end. It only
// borrows s: dropping the future leaves s as it is, and loses no item. A stream
// keeps one waker, so wait for one Next at a time.
func Next[T any](s Stream[T]) future.Future[future.Option[T]] {
	return &nextItem[T]{own("stream.Next", s).s}
}

type nextItem[T any] struct {
	s Stream[T] // nil once it is ready
}

func (n *nextItem[T]) Poll(ctx *future.Context) step[T] {
	if n.s == nil {
		panics.Finished("stream.Next")
	}
	defer ctx.HideDeadline()()
	p := n.s.PollNext(ctx)
	if p.IsReady() {
		n.s = nil
	}
	return p
}

func (n *nextItem[T]) Describe() future.Wait { return Describe(n.s) }

// TryNext is [Next] for items that can be errors. It gives the item itself, or [io.EOF] at
// the end of s, so a loop has one error to check:
//
//	line, err := async.TryAwait(co, stream.TryNext(lines))
//
// As with Next, s must not be read again after its end. If an item of s can itself be
// io.EOF, use Next to tell the two apart.
func TryNext[T any](s Stream[future.Result[T]]) future.Future[future.Result[T]] {
	return new(nextResult[T]).init(s)
}

type nextResult[T any] struct{ nextItem[future.Result[T]] }

func (n *nextResult[T]) init(s Stream[future.Result[T]]) *nextResult[T] {
	n.s = own("stream.TryNext", s).s
	return n
}

func (n *nextResult[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if n.s == nil {
		panics.Finished("stream.TryNext")
	}
	next, ready := n.nextItem.Poll(ctx).Get()
	switch {
	case !ready:
		return future.Pending[future.Result[T]]()
	case !next.OK:
		return future.Ready(future.Err[T](io.EOF))
	}
	return future.Ready(next.Value)
}

// Iter returns an iterator over s for the async body of co:
//
//	for v := range stream.Iter(co, s) {
//
// Leaving the loop early drops s; to keep it, pass [Lend](s). The iterator is good for one loop.
func Iter[T any](co *async.Co, s Stream[T]) iter.Seq[T] {
	in := own("stream.Iter", s)
	return func(yield func(T) bool) {
		defer func() { co.Context().Protect(in.drop) }()
		for {
			if v, ok := async.Await(co, in).Get(); !ok || !yield(v) {
				return
			}
		}
	}
}

// TryIter is [Iter] for items that can be errors. An error does not end the loop.
//
//	for v, err := range stream.TryIter(co, s) {
func TryIter[T any](co *async.Co, s Stream[future.Result[T]]) iter.Seq2[T, error] {
	results := Iter(co, s)
	return func(yield func(T, error) bool) {
		results(func(r future.Result[T]) bool { return yield(r.Get()) })
	}
}

// consume returns a future that passes the items of s to take, until that returns
// an error or s ends, and then gives *acc. Otherwise *acc is discarded.
func consume[T, A any](name string, s Stream[T], acc *A, take func(*future.Context, T) error) future.Future[future.Result[A]] {
	in := own(name, s)
	cleanup := func() { drop.All(in.drop, func() { drop.NonZero(acc) }) }
	return future.Finally(&consumer[future.Result[A]]{in, func(ctx *future.Context) future.Poll[future.Result[A]] {
		for {
			v, ok, ended := in.next(ctx)
			if ended {
				return future.Ready(future.Ok(drop.Take(acc)))
			}
			if ok {
				if err := take(ctx, v); err != nil {
					ctx.Protect(cleanup)
					return future.Ready(future.Err[A](err))
				}
			}
			if !ok || ctx.YieldIfDue() {
				return future.Pending[future.Result[A]]()
			}
		}
	}}, cleanup)
}

// A consumer is a future that waits for nothing but its source.
type consumer[T any] struct {
	source future.Describer
	poll   func(*future.Context) future.Poll[T]
}

func (c *consumer[T]) Poll(ctx *future.Context) future.Poll[T] { return c.poll(ctx) }

func (c *consumer[T]) Describe() future.Wait { return c.source.Describe() }

func value[T any](r future.Result[T]) T { return r.Value }

// Fold returns a future of acc after acc = fn(acc, item) for each item of s.
// Dropping it drops s and discards acc.
func Fold[T, A any](s Stream[T], acc A, fn func(A, T) A) future.Future[A] {
	panics.NeedFunc("stream.Fold", fn != nil)
	return future.Map(consume("stream.Fold", s, &acc, func(_ *future.Context, v T) error {
		acc = fn(acc, v)
		return nil
	}), value)
}

// TryFold is [Fold] for items that can be errors. The first error is its result,
// and drops s.
func TryFold[T, A any](s Stream[future.Result[T]], acc A, fn func(A, T) A) future.Future[future.Result[A]] {
	panics.NeedFunc("stream.TryFold", fn != nil)
	return consume("stream.TryFold", s, &acc, func(ctx *future.Context, r future.Result[T]) error {
		if r.Err != nil {
			ctx.Protect(r.Drop)
			return r.Err
		}
		acc = fn(acc, r.Value)
		return nil
	})
}

func push[T any](items []T, v T) []T { return append(items, v) }

// Collect returns a future of all the items of s. Dropping it drops s and
// discards the items so far.
func Collect[T any](s Stream[T]) future.Future[[]T] { return Fold(s, nil, push[T]) }

// TryCollect is [Collect] for items that can be errors. The first error is its
// result, and drops s.
func TryCollect[T any](s Stream[future.Result[T]]) future.Future[future.Result[[]T]] {
	return TryFold(s, nil, push[T])
}

func ignore(future.Unit, future.Unit) future.Unit { return future.Unit{} }

// ForEach returns a future that calls fn for each item of s and waits for the
// result, one at a time. Dropping it drops s and the future in progress.
func ForEach[T any](s Stream[T], fn func(T) future.Future[future.Unit]) future.Future[future.Unit] {
	panics.NeedFunc("stream.ForEach", fn != nil)
	return Fold(Then(s, fn), future.Unit{}, ignore)
}

// TryForEach is [ForEach] for items that can be errors and an fn that can fail.
// The first error of either kind is its result, and drops s. If only fn can fail,
// pass Map(s, future.Ok).
func TryForEach[T any](s Stream[future.Result[T]], fn func(T) future.Future[future.Result[future.Unit]]) future.Future[future.Result[future.Unit]] {
	panics.NeedFunc("stream.TryForEach", fn != nil)
	return TryFold(Then(s, func(r future.Result[T]) future.Future[future.Result[future.Unit]] {
		return future.AndThen(future.Value(r), fn)
	}), future.Unit{}, ignore)
}
