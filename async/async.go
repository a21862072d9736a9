package async

import (
	"context"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/task"
)

// An Option changes how a body is run.
type Option func(*options)

type options struct{ ownGoroutine bool }

// OwnGoroutine runs the body on a goroutine instead of a coroutine, still only
// while it is being polled or dropped. Each suspension is several times slower,
// but the body, and every body that it awaits, may then be polled under any
// OS-thread lock.
func OwnGoroutine() Option { return func(o *options) { o.ownGoroutine = true } }

// Func returns a future of the result of fn, which starts at the first poll. A
// panic in fn is raised in that poll, with its value and stack intact.
func Func[T any](fn func(*Co) T, opts ...Option) future.Future[T] {
	if fn == nil {
		panic("async: nil function")
	}
	b := &body[T]{fn: fn}
	for _, opt := range opts {
		opt(&b.co.options)
	}
	return b
}

// Try is [Func] for a function that can fail.
func Try[T any](fn func(*Co) (T, error), opts ...Option) future.Future[future.Result[T]] {
	if fn == nil {
		panic("async: nil function")
	}
	return Func(func(co *Co) future.Result[T] {
		v, err := fn(co)
		return future.Result[T]{Value: v, Err: err}
	}, opts...)
}

// Run runs fn on ex, as [task.Run] does, and returns its result.
func Run[T any](ctx context.Context, ex task.Executor, fn func(*Co) (T, error)) (T, error) {
	return task.TryRun(ctx, ex, Try(fn))
}

// Spawn starts fn as a task, as [task.Spawn] does. The handle gives its result.
func Spawn[T any](s task.Spawner, fn func(*Co) (T, error)) *task.JoinHandle[T] {
	return task.TrySpawn(s, Try(fn))
}

// SpawnLocal is [Spawn] from inside a body, onto the queue that runs it.
func SpawnLocal[T any](co *Co, fn func(*Co) (T, error)) *task.JoinHandle[T] {
	return task.TrySpawnLocal(co.Context(), Try(fn))
}

// Sleep suspends the body for d.
func Sleep(co *Co, d time.Duration) { Await(co, delay.For(d)) }

type body[T any] struct {
	out T
	co  Co
	fn  func(*Co) T // nil once started
}

// call runs on the fiber.
func (b *body[T]) call() { b.out = drop.Take(&b.fn)(&b.co) }

func (b *body[T]) Poll(c *future.Context) future.Poll[T] {
	ctx := (*sched.Context)(c)
	f := b.co.fiber
	if f == nil {
		if b.fn == nil {
			panics.Finished("async.Func")
		}
		f = start(ctx, &b.co, b)
	}
	// A switch of stacks upsets the processor's return prediction, so each frame
	// around it costs several nanoseconds. Hence no helper calls next.
	locals := f.enter(ctx)
	f.next()
	if locals.Depth--; b.co.fiber != nil {
		return future.Pending[T]()
	}
	f.finish(ctx, b.co.ownGoroutine)
	return future.Ready(drop.Take(&b.out))
}

func (b *body[T]) Drop() {
	b.fn = nil
	f := b.co.fiber
	if f == nil {
		return
	}
	if returned := f.unwind(); returned { // it recovered, and has an output that nobody wants
		f.caught = append(f.caught, panics.Try(func() { drop.Output(&b.out) })...)
	}
	f.caught.Raise()
}
