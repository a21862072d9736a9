package task

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/inspect"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
)

var (
	// ErrCanceled is the error of a task that was cancelled through its handle,
	// or was still alive when Run returned or its executor was closed. It matches
	// [context.Canceled] under [errors.Is].
	ErrCanceled = taskerr.ErrCanceled
	// ErrClosed is the error of a spawn or a Run on something that is closed.
	ErrClosed = taskerr.ErrClosed
	// ErrRunning is the error of a Run on an executor that is already running.
	ErrRunning = taskerr.ErrRunning
	// ErrFull is the error of a spawn beyond the limit of [MaxTasks].
	ErrFull = taskerr.ErrFull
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
// If nothing recovers it, the crash begins with the stack of the place that panicked.
func Run[T any](ctx context.Context, ex Executor, f future.Future[T]) (T, error) {
	return run(ctx, ex, newTask(f))
}

// TryRun is [Run] for a future that can fail, whose error it returns.
func TryRun[T any](ctx context.Context, ex Executor, f future.Future[future.Result[T]]) (T, error) {
	return run(ctx, ex, newTryTask(f))
}

func run[T any](ctx context.Context, ex Executor, root *JoinHandle[T]) (T, error) {
	if ctx == nil || ex == nil {
		panic("task.Run: nil context or executor")
	}
	inspect.MarkSite(&root.task)
	stopped := ex.Drive(ctx, root.runnable())
	if !root.task.Done() {
		if stopped == nil || root.task.Home() != nil {
			panic("task.Run: the executor's Drive returned before its root task had ended")
		}
		root.task.Reject(stopped, nil)
	}
	if !root.task.Closed() {
		return root.take().Get()
	}
	var zero T
	err := root.take().Err
	if p, ok := errors.AsType[*PanicError](err); ok {
		raise(p)
	}
	switch {
	case errors.Is(err, taskerr.ErrGoexit):
		runtime.Goexit() // as if the root had run on this goroutine
	case stopped != nil:
		err = stopped
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	}
	return zero, err
}

// raise panics with p.Value while a panic with p's origin is under way. A recover gets only
// the later of the two and ends both, but a crash prints both.
func raise(p *PanicError) {
	defer func() { panic(p.Value) }()
	panic(origin{p})
}

// An origin tells where the root of a Run panicked.
type origin struct{ p *PanicError }

func (o origin) Error() string {
	stack := string(o.p.Stack)
	// The frames above the call of panic are those that recorded the stack.
	if _, below, ok := strings.Cut(stack, "\npanic("); ok {
		if lines := strings.SplitN(below, "\n", 3); len(lines) == 3 {
			stack = lines[2]
		}
	}
	return fmt.Sprintf("%v\n\nThe root of task.Run panicked here:\n%s\nRun raised it again:", o.p.Value, stack)
}

// Spawn starts f as a task. It is safe from any goroutine and never blocks. If
// the executor is not running, the task waits for its next run. If s refuses the
// task, f is dropped and the handle gives the reason, such as [ErrClosed].
func Spawn[T any](s Spawner, f future.Future[T]) *JoinHandle[T] {
	return submit(s, newTask(f))
}

// TrySpawn is [Spawn] for a future that can fail, whose error the handle gives.
func TrySpawn[T any](s Spawner, f future.Future[future.Result[T]]) *JoinHandle[T] {
	return submit(s, newTryTask(f))
}

func submit[T any](s Spawner, h *JoinHandle[T]) *JoinHandle[T] {
	if s == nil {
		panic("task.Spawn: nil Spawner")
	}
	s.Submit(h.runnable())
	return h
}

// SpawnLocal is [Spawn] from inside a poll, onto the queue now running. On a
// single-threaded executor it is several times faster. If ctx has no executor,
// the task runs on goroutines.
func SpawnLocal[T any](ctx *future.Context, f future.Future[T]) *JoinHandle[T] {
	h := newTask(f)
	spawnLocal(inner(ctx), &h.task)
	return h
}

// TrySpawnLocal is [SpawnLocal] for a future that can fail, whose error the
// handle gives.
func TrySpawnLocal[T any](ctx *future.Context, f future.Future[future.Result[T]]) *JoinHandle[T] {
	h := newTryTask(f)
	spawnLocal(inner(ctx), &h.task)
	return h
}

func spawnLocal(ctx *poll.Context, t *poll.Task) { sched.ScopeOf(ctx).Spawn(ctx.Worker(), t) }

// SpawnerOf returns a Spawner for the queue now running, whose tasks get the values of
// ctx. Unlike ctx, it may be kept, and used from any goroutine.
func SpawnerOf(ctx *future.Context) Spawner { return scope{sched.ScopeOf(inner(ctx))} }

type scope struct{ *poll.Scope }

func (s scope) Submit(r *Runnable) { s.Spawn(nil, r.task()) }
