package executor

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/loop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/task"
)

// A LocalExecutor polls tasks one at a time, on the goroutine that runs it, so
// its tasks can share state without locks. It has its own timers, and parks when
// idle. It is a [task.Executor]: run it with [task.Run]. Its methods are safe from
// any goroutine.
type LocalExecutor struct {
	id     uint64
	loop   *loop.Loop
	guard  callbackGuard
	queues queueManager
}

var lastID atomic.Uint64

// New returns an executor with one queue, the default. It holds no goroutine,
// timer or descriptor while it is not running.
func New(opts ...task.Option) *LocalExecutor {
	panics.NeedOptions(opts)
	e := &LocalExecutor{id: lastID.Add(1)}
	main := &Queue{executor: e, name: "default"}
	e.loop = loop.New(e, main.activate, opts)
	main.tasks = e.loop.Main()
	e.queues.add(main, maxShares)
	return e
}

func (e *LocalExecutor) made() *LocalExecutor {
	panics.NeedConstructor("executor.LocalExecutor", "executor.New", e.loop != nil)
	return e
}

// ID returns a number that no other LocalExecutor in the process has.
func (e *LocalExecutor) ID() uint64 { return e.made().id }

// Submit implements [task.Spawner], for the default queue.
func (e *LocalExecutor) Submit(r *task.Runnable) { e.made().loop.Main().Spawn(nil, (*poll.Task)(r)) }

// Drive implements [task.Executor].
func (e *LocalExecutor) Drive(ctx context.Context, root *task.Runnable) error {
	if err := e.made().guard.check(); err != nil {
		return err
	}
	return e.loop.Drive(ctx, (*poll.Task)(root), nil, func() {
		if e.turn(Forever) > 0 {
			e.loop.BetweenTurns()
		} else {
			e.loop.Park()
		}
	})
}

// turn gives the next queue a turn of at most limit, and returns what it was
// charged, or zero if no queue has work.
func (e *LocalExecutor) turn(limit time.Duration) (used time.Duration) {
	e.loop.Collect()
	q := e.queues.next()
	if q == nil && e.loop.Idle() {
		e.loop.Collect()
		q = e.queues.next()
	}
	if q == nil {
		return 0
	}
	defer func() { e.queues.charge(used) }() // even on runtime.Goexit
	return e.loop.RunTurn(q.tasks, e.queues.turnLength(min(e.loop.Config().Turn, limit)))
}

// Tasks describes the live tasks. A running executor answers between two polls.
// If it is stuck in one for a quarter of a second, as it is when a task calls
// Tasks, the answer lacks the states, and tasks spawned locally that have yet to
// wait. With [task.Debug] it lacks no task, and shows which one is running.
func (e *LocalExecutor) Tasks() []task.Info { return (*task.Set)(&e.made().loop.Set).Tasks() }

// Close cancels every task, and refuses later spawns and runs with
// [task.ErrClosed]. If e is running, Close does not wait, since its caller may
// be a task: the run tears down and returns ErrClosed. It fails only where
// [LocalExecutor.Step] would refuse a cgo callback, and then closes nothing.
func (e *LocalExecutor) Close() error {
	if err := e.made().guard.check(); err != nil {
		return err
	}
	e.loop.Close()
	return nil
}
