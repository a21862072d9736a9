// Package goexec provides the executors that poll tasks in parallel. Choose one
// if the program's state cannot be split among the executors of a pool.
// [NewWorkers] is the faster, and [New] gives each task a goroutine.
//
// What the tasks share needs locks. A task that blocks holds up no other, and one
// that waits has no goroutine, so it costs no more than on any other executor.
// Delays and I/O use the runtime's timers and package net.
package goexec

import (
	"context"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/task"
)

// An Executor is a [task.Executor] that polls tasks on goroutines while
// [task.Run] waits. Its methods are safe from any goroutine.
type Executor struct{ tasks *task.Set }

// New returns an Executor that starts a goroutine for a task whenever the task
// has work, and so leaves scheduling to Go.
func New(opts ...task.Option) *Executor { return newExecutor(sched.Go, opts) }

// NewWorkers returns a work-stealing Executor, on which one goroutine polls many
// tasks. It polls those that it has just spawned or woken, newest first, and when it
// has none it steals the oldest. No task starves, and an idle Executor has no
// goroutine of its own.
//
// A task must not leave its thread locked at the end of a poll. Other tasks would
// run under that [runtime.LockOSThread], and the runtime kills the process if an
// async body is resumed there.
func NewWorkers(opts ...task.Option) *Executor { return newExecutor(sched.Offer, opts) }

func newExecutor(push func(*poll.Task), opts []task.Option) *Executor {
	e := new(Executor)
	e.tasks = task.NewSet(e, func(r *task.Runnable) { push((*poll.Task)(r)) }, opts...)
	return e
}

func (e *Executor) set() *task.Set {
	panics.NeedConstructor("goexec.Executor", "goexec.New or NewWorkers", e.tasks != nil)
	return e.tasks
}

// Submit implements [task.Spawner].
func (e *Executor) Submit(r *task.Runnable) { e.set().Submit(r) }

// Drive implements [task.Executor].
func (e *Executor) Drive(ctx context.Context, root *task.Runnable) (err error) {
	// The caller may be locked to its thread, where the coroutines of async
	// bodies that started elsewhere cannot be unwound.
	tasks, done := e.set(), make(chan struct{})
	go func() {
		defer close(done)
		err = tasks.Drive(ctx, root, nil)
	}()
	<-done
	return err
}

// Tasks describes the live tasks.
func (e *Executor) Tasks() []task.Info { return e.set().Tasks() }

// Close cancels every task, as [task.Set.Close] does. It always returns nil.
func (e *Executor) Close() error {
	e.set().Close()
	return nil
}
