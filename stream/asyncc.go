//nolint:unused // used by generated code
package stream

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
)

// This file is for the code that asyncc generates. That tool exports every name here that
// begins with "asyncc", so none of them is part of the API.

// An asynccLoop is the future of each item of a range over Iter or TryIter.
type asynccLoop[T any] = input[T]

func asynccIter[T any](s Stream[T]) *input[T] { return own("stream.Iter", s) }

func (in *input[T]) asynccDrop() { in.drop() }

// An asynccStep is the step function of a compiled generator.
type asynccStep = func(*async.Co, *any) (future.Unit, future.Unit, bool)

// asynccGenerate is Generate. The compiled body awaits what its yield returns, and proc
// makes a future of that body.
func asynccGenerate[T any](
	proc func(step asynccStep, frame ...any) future.Future[future.Unit],
	start func(*async.Co, func(T) future.Future[future.Unit]) (step asynccStep, frame any),
) Stream[T] {
	return generate(func(yield func(T) future.Future[future.Unit]) future.Future[future.Unit] {
		return proc(start(nil, yield))
	})
}

// asynccGenerateValue is Generate for a function value, which ask finds the compiled form of.
func asynccGenerateValue[T any](
	proc func(step asynccStep, frame ...any) future.Future[future.Unit],
	ask func(fn any, call func(*async.Co)) (start any),
	fn func(*async.Co, func(T)),
) Stream[T] {
	answer := ask(fn, func(co *async.Co) { fn(co, nil) })
	if start, ok := answer.(func(*async.Co, func(T) future.Future[future.Unit]) (asynccStep, any)); ok {
		return asynccGenerate(proc, start)
	}
	return Generate(fn, nil...) // with a list of options, asyncc leaves the call as it is
}

// An asynccNext is the future of Next, as a value that can live in a frame.
type asynccNext[T any] = nextItem[T]

func (n *nextItem[T]) asynccInit(s Stream[T]) *nextItem[T] {
	n.s = own("stream.Next", s).s
	return n
}

// An asynccTryNext is the same for TryNext.
type asynccTryNext[T any] = nextResult[T]

func (n *nextResult[T]) asynccInit(s Stream[future.Result[T]]) *nextResult[T] { return n.init(s) }
