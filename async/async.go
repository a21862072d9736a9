package async

import (
	"context"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/task"
)

// An Option changes how a body is run.
type Option func(*options)

type options struct{ mode mode }

// A mode is fixed when a Co is made, so any goroutine may read it.
type mode uint8

const (
	ordinary mode = iota
	onOwnGoroutine
	asking // the Co belongs to no body; see ask
)

func (o *options) apply(opts []Option) {
	for _, opt := range opts {
		panics.NeedFunc("async: option", opt != nil)
		opt(o)
	}
}

// OwnGoroutine runs the body on a goroutine instead of a coroutine, still only
// while it is being polled or dropped. Each suspension is several times slower,
// but the body, and every body that it awaits, may then be polled under any
// OS-thread lock.
func OwnGoroutine() Option { return func(o *options) { o.mode = onOwnGoroutine } }

// Func returns a future of the result of fn, which starts at the first poll. A
// panic in fn is raised in that poll, with its value and stack intact.
func Func[T any](fn func(*Co) T, opts ...Option) future.Future[T] {
	if f := compiled[T](fn, opts, false, func(co *Co) { fn(co) }); f != nil {
		return f
	}
	return newBody(fn, opts, fn)
}

// Try is [Func] for a function that can fail.
func Try[T any](fn func(*Co) (T, error), opts ...Option) future.Future[future.Result[T]] {
	if f := compiled[future.Result[T]](fn, opts, true, func(co *Co) { _, _ = fn(co) }); f != nil {
		return f
	}
	return newBody(fn, opts, func(co *Co) future.Result[T] {
		v, err := fn(co)
		return future.Result[T]{Value: v, Err: err}
	})
}

// Do is [Try] for a function that returns only an error.
func Do(fn func(*Co) error, opts ...Option) future.Future[future.Result[future.Unit]] {
	if f := compiled[future.Result[future.Unit]](fn, opts, true, func(co *Co) { _ = fn(co) }); f != nil {
		return f
	}
	return newBody(fn, opts, func(co *Co) future.Result[future.Unit] { return future.Err[future.Unit](fn(co)) })
}

// Proc is [Func] for a function that returns nothing.
func Proc(fn func(*Co), opts ...Option) future.Future[future.Unit] {
	if f := compiled[future.Unit](fn, opts, false, fn); f != nil {
		return f
	}
	return newBody(fn, opts, func(co *Co) future.Unit { fn(co); return future.Unit{} })
}

// An Action is a body that returns nothing, or only an error.
type Action interface{ func(*Co) | func(*Co) error }

func action[F Action](fn F, opts []Option) future.Future[future.Result[future.Unit]] {
	if fallible, ok := any(fn).(func(*Co) error); ok {
		return Do(fallible, opts...)
	}
	plain, _ := any(fn).(func(*Co))
	if f := compiled[future.Result[future.Unit]](plain, opts, true, plain); f != nil {
		return f
	}
	return newBody(plain, opts, func(co *Co) future.Result[future.Unit] { plain(co); return future.Ok(future.Unit{}) })
}

// Run runs fn on ex, as [task.Run] does, and returns its result.
func Run[T any](ctx context.Context, ex task.Executor, fn func(*Co) (T, error)) (T, error) {
	return task.TryRun(ctx, ex, Try(fn))
}

// Spawn starts fn as a task, as [task.Spawn] does. The handle gives its result,
// and is the only place where its error shows.
func Spawn[T any](s task.Spawner, fn func(*Co) (T, error), opts ...Option) *task.JoinHandle[T] {
	return task.TrySpawn(s, Try(fn, opts...))
}

// SpawnLocal is [Spawn] from inside a body, onto the queue that runs it.
func SpawnLocal[T any](co *Co, fn func(*Co) (T, error), opts ...Option) *task.JoinHandle[T] {
	return task.TrySpawnLocal(co.Context(), Try(fn, opts...))
}

// Exec is [Run] for a body that has no value to return.
func Exec[F Action](ctx context.Context, ex task.Executor, fn F) error {
	_, err := task.TryRun(ctx, ex, action(fn, nil))
	return err
}

// Go is [Spawn] for a body that has no value to return.
func Go[F Action](s task.Spawner, fn F, opts ...Option) *task.JoinHandle[future.Unit] {
	return task.TrySpawn(s, action(fn, opts))
}

// GoLocal is [SpawnLocal] for a body that has no value to return.
func GoLocal[F Action](co *Co, fn F, opts ...Option) *task.JoinHandle[future.Unit] {
	return task.TrySpawnLocal(co.Context(), action(fn, opts))
}

// Sleep suspends the body for d.
func Sleep(co *Co, d time.Duration) { Await(co, delay.For(d)) }
