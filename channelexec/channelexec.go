// Package channelexec provides the simplest executor: a Go channel of ready
// tasks, and a loop that polls what it receives. It is the one to read first.
//
// [New] returns the two ends. Spawners put tasks in, from any goroutine, and are
// cloned and closed like the senders of a multi-producer channel.
// [SimpleExecutor.Run] takes tasks out, until the last Spawner is closed and the
// last task has ended.
//
// It has no timers or reactor of its own, so delays and I/O use goroutines. For
// back-pressure, pass [task.MaxTasks] to New.
package channelexec

import (
	"context"
	"errors"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/task"
)

// A SimpleExecutor polls tasks one at a time, first in first out. It is a
// [task.Executor], so [task.Run] can drive it too, whatever Spawners are open.
type SimpleExecutor struct {
	ready    *readyQueue
	tasks    *task.Set
	spawners *spawners
}

// New returns an executor and its first Spawner.
func New(opts ...task.Option) (*SimpleExecutor, *Spawner) {
	e := &SimpleExecutor{ready: newReadyQueue(), spawners: newSpawners()}
	e.tasks = task.NewSet(e, e.ready.push, opts...)
	return e, &Spawner{executor: e}
}

func (e *SimpleExecutor) made() *SimpleExecutor {
	panics.NeedConstructor("channelexec.SimpleExecutor or Spawner", "channelexec.New", e != nil && e.tasks != nil)
	return e
}

// Run polls tasks on the calling goroutine until every Spawner is closed and
// every task has ended, or until e is closed. It panics if e is already running.
func (e *SimpleExecutor) Run() {
	root := future.Then(e.made().spawners.closed(), func(future.Unit) future.Future[future.Unit] {
		return task.Drain()
	})
	if _, err := task.Run(context.Background(), e, root); errors.Is(err, task.ErrRunning) {
		panic("channelexec.SimpleExecutor.Run: " + err.Error())
	}
}

// Submit implements [task.Spawner].
func (e *SimpleExecutor) Submit(r *task.Runnable) { e.made().tasks.Submit(r) }

// Drive implements [task.Executor].
func (e *SimpleExecutor) Drive(ctx context.Context, root *task.Runnable) error {
	return e.made().tasks.Drive(ctx, root, e.ready.pop)
}

// Tasks describes the live tasks.
func (e *SimpleExecutor) Tasks() []task.Info { return e.made().tasks.Tasks() }

// Close cancels every task, as [task.Set.Close] does. It always returns nil.
func (e *SimpleExecutor) Close() error {
	e.made().tasks.Close()
	return nil
}
