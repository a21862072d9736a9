package future

import (
	"fmt"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// A PanicError is a panic turned into an error. It is used as *PanicError.
type PanicError struct {
	Value any    // what was passed to panic
	Stack []byte // of the place that panicked
}

// Error returns the value of the panic, without the stack.
func (e *PanicError) Error() string { return fmt.Sprintf("panic: %v", e.Value) }

// Unwrap returns the value of the panic if it is an error, and nil otherwise.
func (e *PanicError) Unwrap() error {
	err, _ := e.Value.(error)
	return err
}

// Catch returns a future of the output of f, or of a *[PanicError] if a poll of
// f panics. In that case f is dropped, and the panic is not reported anywhere
// else. Dropping the result drops f. If f can fail too, [FlattenResult] merges the errors.
func Catch[T any](f Future[T]) Future[Result[T]] {
	mustExist("future.Catch", f)
	return &catch[T]{f}
}

type catch[T any] struct{ f Future[T] }

func (c *catch[T]) Poll(ctx *Context) (p Poll[Result[T]]) {
	if c.f == nil {
		panics.Finished("future.Catch")
	}
	defer func() {
		if v := recover(); v != nil {
			p = Ready(Err[T]((*PanicError)(ctx.inner().Capture(v))))
			ctx.Protect(c.Drop)
		}
	}()
	if v, ok := c.f.Poll(ctx).Get(); ok {
		c.f = nil
		return Ready(Ok(v))
	}
	return Pending[Result[T]]()
}

func (c *catch[T]) Describe() Wait { return Describe(c.f) }

func (c *catch[T]) Drop() { drop.Field(&c.f) }
