// Package goexec provides the executor that gives each task a goroutine, and so
// leaves scheduling to Go's own work-stealing scheduler. Choose it for
// parallelism if the program's state cannot be split among the executors of a pool.
//
// Tasks run in parallel, so what they share needs locks. A task holds its
// goroutine only while it has work: one that waits costs no more than on any
// other executor. Delays and I/O use the runtime's timers and package net.
package goexec

import (
	"context"

	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/poll"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/task"
)

// An Executor is a [task.Executor] that polls tasks on goroutines while
// [task.Run] waits. Its methods are safe from any goroutine.
type Executor struct{ tasks *task.Set }

// New returns an Executor.
func New(opts ...task.Option) *Executor {
	e := new(Executor)
	e.tasks = task.NewSet(e, func(r *task.Runnable) { sched.Go((*poll.Task)(r)) }, opts...)
	return e
}

func (e *Executor) set() *task.Set {
	panics.NeedConstructor("goexec.Executor", "goexec.New", e.tasks != nil)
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
