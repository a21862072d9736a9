package async

import (
	"path"
	"reflect"
	"runtime"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
)

type body[T any] struct {
	out T
	co  Co
	fn  func(*Co) T
}

// TaskName makes a task go by the name of its function in diagnostics.
func (b *body[T]) TaskName() string { return funcName(b.fn) }

func funcName(fn any) string {
	return path.Base(runtime.FuncForPC(reflect.ValueOf(fn).Pointer()).Name())
}

// A wrapped is a body that calls the user's function, and goes by its name.
type wrapped[T any] struct {
	body[T]
	inner any
}

func wrap[T any](inner any, opts []Option, fn func(*Co) T) future.Future[T] {
	if reflect.ValueOf(inner).IsNil() {
		panic("async: nil function")
	}
	w := &wrapped[T]{body[T]{fn: fn}, inner}
	w.co.apply(opts)
	return w
}

func (w *wrapped[T]) TaskName() string { return funcName(w.inner) }

// call runs on the fiber.
func (b *body[T]) call() { b.out = b.fn(&b.co) }

func (b *body[T]) link() *Co { return &b.co }
func (b *body[T]) forget()   { drop.Take(&b.out) }

func (b *body[T]) Poll(c *future.Context) future.Poll[T] {
	ctx := (*sched.Context)(c)
	f, first := b.co.fiber, !b.co.started
	if first {
		f = idleFiber(ctx, b.co.ownGoroutine)
		f.bind(&b.co, b)
	} else if f == nil {
		panics.Finished("async.Func")
	}
	if !f.over { // a seated body runs, and may end, without this method
		f.mustBeUnseated()
		outer := f.enter(ctx)
		f.seat.Switch()
		ctx.Locals().Nesting = outer
	}
	if f.advancing {
		return future.Ready(b.out)
	}
	if f.over {
		f.finish(ctx)
		return future.Ready(drop.Take(&b.out))
	}
	if first {
		f.sit(ctx)
	}
	return future.Pending[T]()
}

func (b *body[T]) Drop() {
	b.co.started = true
	f := b.co.fiber
	if f == nil {
		return
	}
	f.mustBeUnseated()
	if returned := f.unwind(); returned { // it recovered, and has an output that nobody wants
		f.caught = append(f.caught, panics.Try(func() { drop.Output(&b.out) })...)
	}
	f.caught.Raise()
}
