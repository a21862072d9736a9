package future

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Finally returns a future like f that calls fn exactly once: after f is ready,
// or after f is dropped, whether or not it was ever polled.
func Finally[T any](f Future[T], fn func()) Future[T] {
	mustExist("future.Finally", f)
	panics.NeedFunc("future.Finally", fn != nil)
	return &finally[T]{f: f, fn: fn}
}

type finally[T any] struct {
	f   Future[T]
	fn  func()
	out Option[T] // held while fn runs, for Drop to discard if fn panics
}

func (f *finally[T]) Poll(ctx *Context) Poll[T] {
	if f.f == nil {
		panics.Finished("future.Finally")
	}
	v, ok := f.f.Poll(ctx).Get()
	if !ok {
		return Pending[T]()
	}
	f.f, f.out = nil, Some(v)
	drop.Take(&f.fn)()
	return Ready(drop.Take(&f.out).Value)
}

func (f *finally[T]) Describe() Wait { return Describe(f.f) }

func (f *finally[T]) Drop() {
	if f.f == nil {
		drop.Output(&f.out)
		return
	}
	drop.All(func() { drop.Field(&f.f) }, drop.Take(&f.fn))
}
