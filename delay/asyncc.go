//nolint:unused // used by generated code
package delay

import (
	"time"

	"github.com/futures/futures/future"
)

// This file is for the code that asyncc generates. That tool exports every name here that
// begins with "asyncc", so none of them is part of the API.
//
// A type named for a function is the future of that function, as a value that can live in
// the frame of a compiled body. Its asynccInit takes the arguments.

type asynccFor struct{ Delay }

func (f *asynccFor) asynccInit(d time.Duration) *Delay {
	f.Delay = *For(d)
	return &f.Delay
}

type asynccTimeout[T any] struct{ timeout[T] }

func (t *asynccTimeout[T]) asynccInit(d time.Duration, f future.Future[T]) *asynccTimeout[T] {
	t.init(d, f)
	return t
}

type asynccTryTimeout[T any] = tryTimeout[T]

func (t *tryTimeout[T]) asynccInit(d time.Duration, f future.Future[future.Result[T]]) *tryTimeout[T] {
	t.init(d, f)
	return t
}
