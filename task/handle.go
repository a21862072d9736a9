package task

import (
	"context"
	"errors"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/inspect"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

// A JoinHandle is the future of a task's result: its output, or [ErrCanceled],
// a *[PanicError], or the error that refused the spawn. Every handle resolves,
// and only after the task's future has finished or been dropped.
//
// A handle has one owner, who may poll it on any executor, Wait for it, Drop it,
// Detach it, or ignore it and so let the task run. Cancel and State are for anyone.
// If two tasks await one handle, one gets the result and the other panics; use
// [future.Share] for that.
type JoinHandle[T any] struct {
	out  T // first, because a zero-size field at the end would be padded
	task poll.Task
}

func (h *JoinHandle[T]) runnable() *Runnable { return (*Runnable)(&h.task) }

func (h *JoinHandle[T]) mustBeMade() {
	panics.NeedConstructor("task.JoinHandle", "task.Spawn", h.task.Made())
}

// Poll implements [future.Future].
func (h *JoinHandle[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	h.mustBeMade()
	if !h.task.Done() && !h.task.Detached() && !h.task.AwaitIn(inner(ctx)) {
		return future.Pending[future.Result[T]]()
	}
	return future.Ready(h.take())
}

// Describe implements [future.Describer].
func (h *JoinHandle[T]) Describe() future.Wait {
	return future.Wait{What: inspect.Join, Task: future.TaskRef(h.task.Ref())}
}

// take takes the result of a task that is done.
func (h *JoinHandle[T]) take() future.Result[T] {
	first, err := h.task.Claim()
	if !first {
		panics.TakenTwice("task.JoinHandle")
	}
	if p, ok := err.(*panics.Panic); ok { //nolint:errorlint // never wrapped
		err = (*PanicError)(p)
	}
	return future.Result[T]{Value: drop.Take(&h.out), Err: err}
}

var errHandleUsed = errors.New("task.JoinHandle.Wait: the result was taken or given up, or another Wait is in progress")

// Wait blocks the calling goroutine until the task has ended, and returns its
// result. It is for plain goroutines: in a task it would block the executor.
//
// If ctx ends first, Wait returns [context.Cause](ctx); the task goes on, and
// the handle is still good. The result is given once, and a later Wait fails.
func (h *JoinHandle[T]) Wait(ctx context.Context) (T, error) {
	var zero T
	h.mustBeMade()
	if !h.task.Block() {
		return zero, errHandleUsed
	}
	defer h.task.Unblock()
	if h.task.Detached() {
		return zero, errHandleUsed
	}
	if !h.task.Done() {
		if ended := make(closer); !h.task.Await(ended) {
			select {
			case <-ended:
			case <-ctx.Done():
				if !h.task.Done() {
					return zero, context.Cause(ctx)
				}
			}
		}
	}
	return h.take().Get()
}

// A closer is a waker for a task to wake once, at its end.
type closer chan struct{}

func (c closer) Wake() { close(c) }

// Cancel asks the executor to drop the task's future, after which the handle
// gives [ErrCanceled]. It is safe from any goroutine, any number of times, and
// does not wait. A Cancel during the final poll wins over the output, which is
// discarded; once the task has completed, Cancel does nothing.
func (h *JoinHandle[T]) Cancel() { h.task.Cancel() }

// Detach gives up the handle and lets the task run. Its output is discarded, as
// by [future.Discard], which is what sets Detach apart from ignoring the handle.
func (h *JoinHandle[T]) Detach() { h.task.Detach(false) }

// Drop gives up the handle and cancels the task, or discards its output.
func (h *JoinHandle[T]) Drop() { h.task.Detach(true) }

// State returns [Live], [Completed] or [Closed]. It is safe from any goroutine.
func (h *JoinHandle[T]) State() State {
	switch {
	case !h.task.Done():
		return Live
	case h.task.Closed():
		return Closed
	}
	return Completed
}

// A State is a stage in the life of a task.
type State string

// A [JoinHandle] tells Live, Completed and Closed apart. The three kinds of Live
// are the executor's private affair, for speed, and show only in an [Info].
const (
	Live      State = "live"      // one of the next three
	Scheduled State = "scheduled" // in a queue
	Running   State = "running"   // being polled
	Waiting   State = "waiting"   // for a wake
	Completed State = "completed" // the output waits for the handle
	Closed    State = "closed"    // cancelled or panicked, or the output is gone
)
