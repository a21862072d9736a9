package poll

import (
	"context"

	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/leaf/panics"
)

// An Executor is what the tasks of one Queue need from whoever runs them.
type Executor interface {
	// Spawn takes a new task. w is nil unless the call comes from a poll on this queue.
	Spawn(w *Worker, t *Task)
	// Push takes a task that a wake from any goroutine has disarmed.
	Push(t *Task)
	// Report passes panics to the executor's hook.
	Report(panics.List)
	// Values returns the values of the current run.
	Values() context.Context
}

// A Queue is the home of a task.
type Queue struct {
	Name     string
	Executor Executor
	Scope    Scope // of the tasks that have no values of their own

	// Attachments are set before any task comes. future.Service looks among them, so one that
	// is only for the library must have no methods.
	Attachments Attachments

	// Owner is set if one Worker polls all the tasks, and keeps those that are ready in
	// the Queue itself. It can then wake them with no atomic operation. The rest
	// belongs to its goroutine.
	Owner   *Worker
	Ready   fifo.Queue[*Task]
	Noted   bool   // the executor need not be told that Ready has grown
	OnReady func() // tells it
}

// Schedule puts t in Ready, on the Owner's goroutine.
func (q *Queue) Schedule(t *Task) {
	t.place.Queued = true
	if !q.Ready.TryPush(t) {
		q.Ready.Push(t)
	}
	if !q.Noted {
		q.Noted = true
		q.OnReady()
	}
}

// Report passes panics to the hook of q's executor, or to slog if q is nil.
func (q *Queue) Report(list panics.List) {
	if q == nil {
		list.Log()
	} else if len(list) > 0 {
		q.Executor.Report(list)
	}
}
