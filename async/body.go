package async

import (
	"context"
	"path"
	"reflect"
	"runtime"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/coro"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/poll"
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

func (b *body[T]) Poll(c *future.Context) future.Poll[T] {
	ctx := (*poll.Context)(c)
	f, first := b.co.fiber, !b.co.started
	switch {
	case first:
		f = idleFiber(&ctx.Worker().Stacks, b.co.ownGoroutine)
		b.co.started, b.co.fiber, f.co, f.body = true, f, &b.co, b
	case f == nil:
		panics.Finished("async.Func")
	case f.owner != nil && f.owner != ctx.Task():
		panic(spawned)
	}
	if b.co.ownGoroutine {
		pollOffThread(f, c)
	} else {
		f.poll(ctx)
	}
	if f.over {
		f.finish(ctx)
		return future.Ready(drop.Take(&b.out))
	}
	if t := ctx.Task(); first && t != nil {
		if whole, ok := t.Body().Future().(interface{ link() *Co }); ok && whole.link() == &b.co {
			f.owner = t
		}
	}
	return future.Pending[T]()
}

const spawned = "async: a future was polled or dropped after it was spawned; use the task's handle"

// pollOffThread lets the futures inside the body know that they are not on the executor's thread.
func pollOffThread(f *fiber, c *future.Context) {
	ctx := (*poll.Context)(c)
	marked := context.WithValue(context.Background(), coro.OffThreadKey{}, c.Task())
	defer ctx.SetScope(ctx.SetScope(ctx.Scope().With(marked)))
	f.poll(ctx)
}

func (b *body[T]) Drop() {
	b.co.started = true
	f := b.co.fiber
	if f == nil {
		return
	}
	if f.owner != nil && f.owner.Body().Future() != nil { // a task lets go before it drops
		panic(spawned)
	}
	if returned := f.unwind(); returned { // it recovered, and has an output that nobody wants
		f.caught = append(f.caught, panics.Try(func() { drop.Output(&b.out) })...)
	}
	f.caught.Raise()
}
