package task

import (
	"context"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
)

// A Runnable is a task as its executor sees it.
type Runnable poll.Task

func (r *Runnable) task() *poll.Task { return (*poll.Task)(r) }

// Reject refuses a task that was submitted but has not been passed on: it drops
// the future, and the handle gives err. A panic in that Drop goes to [log/slog].
func (r *Runnable) Reject(err error) {
	t := r.task()
	if err == nil || t.Home() != nil || t.Done() {
		panic("task.Runnable.Reject: needs an error, and a task that nothing has taken")
	}
	t.Reject(err, nil)
}

// Run polls a task that a [Set] has pushed, once, on the calling goroutine. If it
// returns true, the task was woken meanwhile and is still the caller's, to run
// again after others have had a turn. Run is for executors that poll in
// parallel; the rest leave polling to [Set.Drive], which is faster.
func (r *Runnable) Run() (again bool) { return sched.Run(r.task()) }

// A Set is the live tasks of an executor, and all that executors have in
// common: task states, turns, panics and teardown. The executor adds a queue.
// The methods of a Set are safe from any goroutine.
type Set sched.Set

func (s *Set) inner() *sched.Set {
	set := (*sched.Set)(s)
	panics.NeedConstructor("task.Set", "task.NewSet", set.Config().OnPanic != nil)
	return set
}

// NewSet returns a Set that calls push whenever a task needs a poll, and not
// again for that task until it has had one. push is called from any goroutine,
// even from inside a poll; it must neither block nor poll the task itself.
//
// Futures reach ex through [future.Service], so it may offer services such as a
// delay.Clock. It may be nil.
func NewSet(ex Executor, push func(*Runnable), opts ...Option) *Set {
	panics.NeedFunc("task.NewSet", push != nil)
	panics.NeedOptions(opts)
	return (*Set)(sched.NewSet(ex, func(t *poll.Task) { push((*Runnable)(t)) }, opts))
}

// Submit implements [Spawner]. Tasks that come while the Set is not being driven
// are pushed when it next is.
func (s *Set) Submit(r *Runnable) { s.inner().Main().Spawn(nil, r.task()) }

// Drive does the work of [Executor.Drive], polling on the calling goroutine.
//
// pop returns one of the tasks that were pushed. If there is none, it returns
// nil when wait is false, and waits for a push when wait is true. To end such a
// wait, Drive pushes a task that does nothing.
//
// An executor that polls on other goroutines, with [Runnable.Run], passes a nil
// pop. Drive then only waits, and tears down when those polls have returned.
func (s *Set) Drive(ctx context.Context, root *Runnable, pop func(wait bool) *Runnable) error {
	var next func(bool) *poll.Task
	if pop != nil {
		next = func(wait bool) *poll.Task { return pop(wait).task() }
	}
	return s.inner().Drive(ctx, root.task(), next)
}

// Close cancels the live tasks and refuses later ones with [ErrClosed]. If the
// Set is being driven, Close does not wait: Drive tears down and returns ErrClosed.
func (s *Set) Close() { s.inner().Close() }
