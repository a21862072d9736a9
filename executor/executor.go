// Package executor provides [LocalExecutor], the fastest executor.
package executor

import (
	"context"
	"sync/atomic"

	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/timer"
	"github.com/futures/futures/task"
)

// A LocalExecutor polls tasks one at a time, on the goroutine that runs it, so
// its tasks can share state without locks. It has its own timers, and parks when
// idle. It is a [task.Executor]: run it with [task.Run]. Its methods are safe from
// any goroutine.
type LocalExecutor struct {
	id     uint64
	loop   *sched.Loop
	queues queueManager
}

var lastID atomic.Uint64

// New returns an executor with one queue, the default. It holds no goroutine,
// timer or descriptor while it is not running.
func New(opts ...task.Option) *LocalExecutor {
	e := &LocalExecutor{id: lastID.Add(1)}
	main := new(queue)
	e.loop = sched.NewLoop(e, func() { e.queues.activate(main) }, opts)
	main.tasks = e.loop.Main()
	e.queues.available = []*queue{main}
	return e
}

// ID returns a number that no other LocalExecutor in the process has.
func (e *LocalExecutor) ID() uint64 { return e.id }

// Submit implements [task.Spawner], for the default queue.
func (e *LocalExecutor) Submit(r *task.Runnable) { e.loop.Main().Submit((*sched.Task)(r)) }

// Drive implements [task.Executor].
func (e *LocalExecutor) Drive(ctx context.Context, root *task.Runnable) error {
	return e.loop.Drive(ctx, (*sched.Task)(root), timer.NewClock(), func() {
		if e.turn() {
			e.loop.Breathe()
		} else {
			e.loop.Park()
		}
	})
}

// turn gives the next queue its turn, and reports whether any had work.
func (e *LocalExecutor) turn() bool {
	e.loop.Collect()
	q := e.queues.next()
	if q == nil {
		return false
	}
	defer e.queues.requeue()
	e.loop.RunTurn(q.tasks, e.loop.Turn)
	return true
}

// Close cancels every task, and refuses later spawns and runs with
// [task.ErrClosed]. If e is running, Close does not wait, since its caller may
// be a task: the run tears down and returns ErrClosed. It always returns nil.
func (e *LocalExecutor) Close() error {
	e.loop.Close()
	return nil
}
