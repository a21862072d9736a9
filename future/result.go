package future

import (
	"github.com/futures/futures/internal/leaf/drop"
)

// A Result is the output of a future that can fail.
type Result[T any] struct {
	Value T
	Err   error
}

// Ok returns a Result that holds v.
func Ok[T any](v T) Result[T] { return Result[T]{Value: v} }

// Err returns a Result that holds err.
func Err[T any](err error) Result[T] { return Result[T]{Err: err} }

// Get returns the value and the error.
func (r Result[T]) Get() (T, error) { return r.Value, r.Err }

// Drop discards the value, unless that is the zero value beside an error.
func (r Result[T]) Drop() {
	if r.Err == nil {
		drop.Output(&r.Value)
	} else {
		drop.NonZero(&r.Value)
	}
}

// strip discards any value that came with an error.
func (r *Result[T]) strip(ctx *Context) {
	if r.Err != nil {
		whole := drop.Take(r)
		r.Err = whole.Err
		ctx.Protect(whole.Drop)
	}
}

// An Option is a value that may be missing. The zero Option holds nothing.
type Option[T any] struct {
	Value T
	OK    bool
}

// Some returns an Option that holds v.
func Some[T any](v T) Option[T] { return Option[T]{v, true} }

// None returns an Option that holds nothing.
func None[T any]() Option[T] { return Option[T]{} }

// Get returns the value and whether there is one.
func (o Option[T]) Get() (T, bool) { return o.Value, o.OK }

// Drop discards the value, if there is one.
func (o Option[T]) Drop() {
	if o.OK {
		drop.Output(&o.Value)
	}
}
