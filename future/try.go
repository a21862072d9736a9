package future

import (
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
)

// MapOk is [Map] for the value of a Result. An error passes through.
func MapOk[T, U any](f Future[Result[T]], fn func(T) U) Future[Result[U]] {
	return Map(f, func(r Result[T]) Result[U] {
		if r.Err != nil {
			return failed[U](r)
		}
		return Ok(fn(r.Value))
	})
}

// MapErr is [Map] for the error of a Result. A success passes through.
func MapErr[T any](f Future[Result[T]], fn func(error) error) Future[Result[T]] {
	return Map(f, func(r Result[T]) Result[T] {
		if r.Err != nil {
			r.Err = fn(r.Err)
		}
		return r
	})
}

// AndThen is [Then] for the value of a Result. An error passes through.
func AndThen[T, U any](f Future[Result[T]], fn func(T) Future[Result[U]]) Future[Result[U]] {
	return Then(f, func(r Result[T]) Future[Result[U]] {
		if r.Err != nil {
			return Value(failed[U](r))
		}
		return fn(r.Value)
	})
}

// OrElse recovers from an error: it is [Then] for the error of a Result. A
// success passes through.
func OrElse[T any](f Future[Result[T]], fn func(error) Future[Result[T]]) Future[Result[T]] {
	return Then(f, func(r Result[T]) Future[Result[T]] {
		if r.Err != nil {
			return fn(failed[T](r).Err)
		}
		return Value(r)
	})
}

// FlattenResult merges the two errors of a Result inside a Result.
func FlattenResult[T any](f Future[Result[Result[T]]]) Future[Result[T]] {
	return Map(f, func(r Result[Result[T]]) Result[T] {
		if r.Err != nil {
			return failed[T](r)
		}
		return r.Value
	})
}

// failed passes on the error of r, and discards any value that came with it.
func failed[U, T any](r Result[T]) Result[U] {
	panics.Try(func() { drop.Value(r) }).Log()
	return Err[U](r.Err)
}
