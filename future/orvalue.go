package future

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// OrValue is [OrElse] with a default: if f fails, the result is a success with v. It makes
// one input of [All] or [All2] optional. If f succeeds, or the result is dropped, v is
// discarded.
func OrValue[T any](f Future[Result[T]], v T) Future[Result[T]] {
	mustExist("future.OrValue", f)
	return &orValue[T]{f, v}
}

type orValue[T any] struct {
	f Future[Result[T]] // nil at the end
	v T
}

func (o *orValue[T]) Poll(ctx *Context) Poll[Result[T]] {
	if o.f == nil {
		panics.Finished("future.OrValue")
	}
	r, ready := o.f.Poll(ctx).Get()
	if !ready {
		return Pending[Result[T]]()
	}
	o.f = nil
	if r.Err != nil {
		r.Value, o.v = o.v, r.Value
	}
	dropLosers(ctx, r.Value, o.discard)
	return Ready(Ok(r.Value))
}

func (o *orValue[T]) Describe() Wait { return Describe(o.f) }

func (o *orValue[T]) discard() { drop.NonZero(&o.v) }

func (o *orValue[T]) Drop() {
	if f := drop.Take(&o.f); f != nil {
		drop.All(func() { drop.Value(f) }, o.discard)
	}
}
