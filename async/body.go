package async

import (
	"path"
	"reflect"
	"runtime"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

type body[T any] struct {
	out   T
	co    Co
	fn    func(*Co) T
	inner any // the program's function, which fn is or calls
}

func newBody[T any](inner any, opts []Option, fn func(*Co) T) future.Future[T] {
	panics.NeedFunc("async", !reflect.ValueOf(inner).IsNil())
	b := &body[T]{fn: fn, inner: inner}
	b.co.apply(opts)
	b.co.noteMade()
	return b
}

// TaskName makes a task go by the name of its function in diagnostics.
func (b *body[T]) TaskName() string { return funcName(b.inner) }

func funcName(fn any) string {
	return path.Base(runtime.FuncForPC(reflect.ValueOf(fn).Pointer()).Name())
}

func (b *body[T]) Describe() future.Wait { return b.co.describe(b.TaskName()) }

// call runs on the fiber.
func (b *body[T]) call() { b.out = b.fn(&b.co) }

func (b *body[T]) link() *Co { return &b.co }

func (b *body[T]) Poll(c *future.Context) future.Poll[T] {
	ctx, co := (*poll.Context)(c), &b.co
	first := co.enter(ctx)
	if first {
		f := idleFiber(ctx.Worker(), co.mode == onOwnGoroutine)
		if co.extra != nil {
			f.extra.trace = co.extra.trace
		}
		f.co, f.body, f.extra.fiber, co.extra = co, b, f, &f.extra
	}
	f := co.extra.fiber
	if co.mode == onOwnGoroutine {
		f.resumeOffThread(&ctx.Worker().Nest)
	} else {
		f.Resume()
	}
	if !co.leave(first) {
		return future.Pending[T]()
	}
	f.finish(ctx)
	return future.Ready(drop.Take(&b.out))
}

// resumeOffThread lets the futures inside the body know that they are not on the executor's thread.
func (f *fiber) resumeOffThread(nest *poll.Nest) {
	was := nest.OffThread
	nest.OffThread = true
	f.Resume()
	nest.OffThread = was
}

func (b *body[T]) Drop() {
	b.co.mustNotBeSpawned()
	b.co.drop(func() {
		f := b.co.extra.fiber
		f.stop()
		if f.panicked != nil {
			b.co.report(f.panicked)
		} else if f.returned {
			b.co.report(panics.Try(func() { drop.Output(&b.out) })...)
		}
	})
}
