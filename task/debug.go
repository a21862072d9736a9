package task

import (
	"fmt"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/diag/inspect"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/diag/observer"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/sched"
)

// Named returns a future like f that gives its task a name, for dumps, traces,
// stall reports and simulations. Without one, a task goes by the name of its async
// function, even inside a wrapper such as [future.Finally], or else by its future's type.
func Named[T any](name string, f future.Future[T]) future.Future[T] {
	if f == nil {
		panic("task.Named: nil future")
	}
	return &named[T]{name: name, f: f}
}

type named[T any] struct {
	name    string
	f       future.Future[T]
	applied bool
}

func (n *named[T]) TaskName() string { return n.name }

// Wrapped ends the search for a name. Inside another future, n names its task only from its first
// poll on, and the text of a seed's schedule depends on that.
func (*named[T]) Wrapped() names.Inner { return nil }

func (n *named[T]) Poll(ctx *future.Context) future.Poll[T] {
	if n.f == nil {
		panics.Finished("task.Named")
	}
	c := inner(ctx)
	if !n.applied { // for a task that has n inside some other future
		n.applied = true
		inspect.SetName(c, n.name)
	}
	p := n.f.Poll(ctx)
	if p.IsReady() {
		n.f = nil
	} else {
		observer.Pending(c, n.f)
	}
	return p
}

func (n *named[T]) Describe() future.Wait { return future.Describe(n.f) }

func (n *named[T]) Drop() { drop.Field(&n.f) }

// Debug records where and when each task was spawned and what it waits for, for [Info]. It
// logs a cycle of tasks and locks that has lasted a second or two as a deadlock, and at the
// end of a run it logs each [Leak]. It costs a microsecond or two for each spawn, lock and
// await that suspends.
func Debug() Option { return func(c *sched.Config) { inspect.Enable(c).EnableDebug() } }

// A Leak is something that a task began and that outlived the run: an async body that was
// neither finished nor dropped, or a guard or permit of package lock that was not released.
// See also [future.Context.TrackLeak].
type Leak struct {
	What string
	// Site is the file and line that made it. For a body that was made before the run, it is
	// that of the body's function.
	Site string
	Task string // the name of the task that began it
}

// String returns one line, with control characters escaped.
func (l Leak) String() string {
	return fmt.Sprintf("%s: %s (task %q)", escape.Line(l.Site), escape.Line(l.What), l.Task)
}

// OnLeak is [Debug], and sends leaks to report instead of [log/slog]. That is called for each
// one, in the order in which they began, after a run or a Close has dropped every task.
func OnLeak(report func(Leak)) Option {
	panics.NeedFunc("task.OnLeak", report != nil)
	return func(c *sched.Config) {
		o := inspect.Enable(c)
		o.EnableDebug()
		o.OnLeak = func(l inspect.Leak) { report(Leak(l)) }
	}
}

// Trace makes each poll a [runtime/trace] region with the task's name, and gives
// it the [runtime/pprof] labels "task" and "queue". An async body gets the labels when
// it starts, and keeps any that it sets itself. In a step of a LocalExecutor only async
// bodies get them, since the caller's own labels could not be put back.
func Trace() Option { return func(c *sched.Config) { inspect.Enable(c).Trace = true } }

// Info describes a live task. Every executor's Tasks method returns them.
type Info struct {
	Name  string // see [Named]
	State State  // Scheduled, Running or Waiting, or Live if that cannot be told
	Queue string

	// These are set only with the [Debug] option.
	ID   uint64 // counts from 1 on each executor
	Site string // the file and line of the spawn
	Age  time.Duration
	// Wait is what the task waits for. It is nil while the task is being polled.
	Wait *future.Wait
	// Deadlock describes the cycle of tasks that this one is on, if each of them waits only
	// for a lock that the next holds, or for its end.
	Deadlock string
}

// String returns one line, with the names quoted. It leaves out Wait and Deadlock.
func (i Info) String() string {
	s := fmt.Sprintf("%q is %s on queue %q", i.Name, i.State, i.Queue)
	if i.ID != 0 {
		s = fmt.Sprintf("#%d %s, spawned %v ago at %s", i.ID, s, i.Age, escape.Line(i.Site))
	}
	return s
}

// Tasks describes the live tasks.
func (s *Set) Tasks() []Info {
	all := inspect.Tasks(s.inner())
	infos := make([]Info, len(all))
	for i, t := range all {
		infos[i] = Info{t.Name, State(t.State), t.Queue, t.ID, t.Site, t.Age, t.Wait, t.Deadlock}
	}
	return infos
}

// A Stall is a poll that is holding up its executor.
type Stall struct {
	Queue, Task string        // their names
	Duration    time.Duration // so far
	Stack       []byte        // of the code that is blocking or busy
}

// OnStall calls report, on another goroutine and while the poll is still going
// on, for each poll that takes longer than threshold. It adds a timer to every
// poll, and each report stops the world to collect stacks. It panics unless
// threshold is positive and report is set.
func OnStall(threshold time.Duration, report func(Stall)) Option {
	if threshold <= 0 || report == nil {
		panic("task.OnStall: needs a positive threshold and a function")
	}
	return func(c *sched.Config) {
		o := inspect.Enable(c)
		o.StallAfter, o.OnStall = threshold, func(s inspect.Stall) { report(Stall(s)) }
	}
}
