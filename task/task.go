package task

import (
	"context"
	"errors"
	"runtime"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/sched"
)

var (
	// ErrCanceled is the error of a task that was cancelled through its handle,
	// or was still alive when Run returned or its executor was closed. It matches
	// [context.Canceled] under [errors.Is].
	ErrCanceled = sched.ErrCanceled
	// ErrClosed is the error of a spawn or a Run on something that is closed.
	ErrClosed = sched.ErrClosed
	// ErrRunning is the error of a Run on an executor that is already running.
	ErrRunning = sched.ErrRunning
	// ErrFull is the error of a spawn beyond the limit of [MaxTasks].
	ErrFull = sched.ErrFull
)

// PanicError is the error of a task that panicked. It is used as *PanicError.
type PanicError = future.PanicError

// A Spawner accepts new tasks. Programs call [Spawn], not Submit.
type Spawner interface {
	// Submit takes a new task, from any goroutine, without blocking. It must pass
	// r on to a [Set] or to another Spawner, or reject it.
	Submit(r *Runnable)
}

// An Executor runs tasks. Programs call [Run], not Drive.
type Executor interface {
	Spawner
	// Drive takes root as a new task and runs tasks until root has ended or ctx
	// is done. Then it cancels the tasks that remain. It returns an error only if
	// the executor itself could not start or go on. [Set.Drive] does all this.
	Drive(ctx context.Context, root *Runnable) error
}

// Run drives f on ex and returns its output. A single-threaded executor does
// this on the calling goroutine.
//
// When f is ready, or ctx is done, Run cancels the tasks that remain, one at a
// time, and returns; ex can then be run again. If ctx ended first, the error is
// [context.Cause](ctx). Otherwise an error comes from the executor, such as
// [ErrRunning] or [ErrClosed]. In every case f has finished or been dropped.
//
// If f panics, Run panics with the same value after cancelling the other tasks.
func Run[T any](ctx context.Context, ex Executor, f future.Future[T]) (T, error) {
	return run(ctx, ex, new(body[T]).init(f))
}

// TryRun is [Run] for a future that can fail, whose error it returns.
func TryRun[T any](ctx context.Context, ex Executor, f future.Future[future.Result[T]]) (T, error) {
	return run(ctx, ex, new(tryBody[T]).init(f))
}

func run[T any](ctx context.Context, ex Executor, root *JoinHandle[T]) (T, error) {
	if ctx == nil || ex == nil {
		panic("task.Run: nil context or executor")
	}
	root.task.MarkSite()
	stopped := ex.Drive(ctx, root.runnable())
	if !root.task.Done() {
		if stopped == nil || root.task.Admitted() {
			panic("task.Run: the executor's Drive returned before its root task had ended")
		}
		root.task.Reject(stopped)
	}
	if !root.task.Closed() {
		return root.take().Get()
	}
	var zero T
	err := root.take().Err
	if p, ok := errors.AsType[*PanicError](err); ok {
		panic(p.Value)
	}
	switch {
	case errors.Is(err, sched.ErrGoexit):
		runtime.Goexit() // as if the root had run on this goroutine
	case stopped != nil:
		err = stopped
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	}
	return zero, err
}

// Spawn starts f as a task. It is safe from any goroutine and never blocks. If
// the executor is not running, the task waits for its next run. If s refuses the
// task, f is dropped and the handle gives the reason, such as [ErrClosed].
func Spawn[T any](s Spawner, f future.Future[T]) *JoinHandle[T] {
	h := new(body[T]).init(f)
	s.Submit(h.runnable())
	return h
}

// TrySpawn is [Spawn] for a future that can fail, whose error the handle gives.
func TrySpawn[T any](s Spawner, f future.Future[future.Result[T]]) *JoinHandle[T] {
	h := new(tryBody[T]).init(f)
	s.Submit(h.runnable())
	return h
}

// SpawnLocal is [Spawn] from inside a poll, onto the queue now running. On a
// single-threaded executor it is several times faster. If ctx has no executor,
// the task runs on goroutines.
//
// When one poll spawns dozens of small tasks, up to 2,048 that are alive at once
// are allocated in sixes, and each six is freed together. So Detach a task whose
// output is large and unwanted, and do not pass a handle to [runtime.SetFinalizer].
func SpawnLocal[T any](ctx *future.Context, f future.Future[T]) *JoinHandle[T] {
	h := sched.Alloc[body[T]]((*sched.Context)(ctx)).init(f)
	(*sched.Context)(ctx).Spawn(&h.task)
	return h
}

// TrySpawnLocal is [SpawnLocal] for a future that can fail, whose error the
// handle gives.
func TrySpawnLocal[T any](ctx *future.Context, f future.Future[future.Result[T]]) *JoinHandle[T] {
	h := sched.Alloc[tryBody[T]]((*sched.Context)(ctx)).init(f)
	(*sched.Context)(ctx).Spawn(&h.task)
	return h
}

// SpawnerOf returns a Spawner for the queue now running. Unlike ctx, it may be
// kept, and used from any goroutine.
func SpawnerOf(ctx *future.Context) Spawner {
	return (*queue)((*sched.Context)(ctx).Queue())
}

type queue sched.Queue

func (q *queue) Submit(r *Runnable) { (*sched.Queue)(q).Submit((*sched.Task)(r)) }
