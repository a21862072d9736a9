package future

import (
	"github.com/futures/futures/internal/diag/observer"
	"github.com/futures/futures/internal/diag/site"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/waker"
)

// A Context is a future's link to whoever polls it. It is good only during the
// poll that received it: keep the waker, never the Context.
type Context poll.Context

func (c *Context) inner() *poll.Context { return (*poll.Context)(c) }

// NewContext returns a Context for polling by hand, which may serve any number
// of polls. It has no executor, so timers, spawns and I/O use goroutines. It has
// no clock either: ShouldYield is true once in some thousands of calls.
func NewContext(w waker.Waker) *Context {
	if w == nil {
		panic("future.NewContext: nil waker")
	}
	return (*Context)(poll.NewContext(w))
}

// Waker returns the waker that asks for another poll. It may be kept, and used
// from any goroutine.
func (c *Context) Waker() waker.Waker { return c.inner().Waker() }

// Wake has the effect of w.Wake(). It is faster when w belongs to a task of the
// same executor.
func (c *Context) Wake(w waker.Waker) { c.inner().Wake(w) }

// ShouldYield reports whether the task has had its turn, or has been cancelled.
// A future with more work to do should then wake itself and return Pending.
// Check after a step of work, not before the first, so that every poll makes
// progress. A call costs one clock read.
func (c *Context) ShouldYield() bool { return c.inner().ShouldYield() }

// YieldIfDue is [Context.ShouldYield] for a loop whose steps take nanoseconds. Call it
// after each step. If it returns true, it has already arranged the next poll, and the
// future should return Pending. While steps are short, it reads the clock as seldom as
// once in 64 calls.
func (c *Context) YieldIfDue() bool {
	due := c.inner().StepEndsTurn()
	if due {
		c.inner().Yield()
	}
	return due
}

// WithWaker returns a Context like c that has the waker w. A combinator uses it
// to learn which child woke. The result is good for as long as c is. For many
// children, a [WakeSet] is cheaper.
func (c *Context) WithWaker(w waker.Waker) *Context {
	if w == nil {
		panic("future.Context.WithWaker: nil waker")
	}
	child := c.inner().With(w)
	return (*Context)(&child)
}

// HideDeadline hides the deadlines around the caller from any bridge.Do that is polled before
// restore is called, which must be in the same poll:
//
//	defer ctx.HideDeadline()()
//
// It is for a future that polls a child which it does not own, since the child lives on when
// a timeout drops that future. [Lend], [Share], an arm that is kept, [ArmStream], stream.Next
// and stream.Lend all do so.
func (c *Context) HideDeadline() (restore func()) {
	return c.inner().Worker().Nest.Deadline.Lift()
}

// Protect calls cleanup, which is usually a Drop method. A panic in it does not disturb
// the poll, and is reported where the executor reports the panics of tasks.
func (c *Context) Protect(cleanup func()) { c.inner().Report(panics.Try(cleanup)) }

// Repanic raises a panic that was caught elsewhere, for example by [Catch]. The value is
// e.Value, and if nothing recovers it, the executor reports it with e.Stack.
func (c *Context) Repanic(e *PanicError) { c.inner().Rethrow((*panics.Panic)(e)) }

// TrackLeak is for a future that hands out something which must be given back, as a lock
// does. Under task.Debug, the end of the run reports a leak with the given text and the line
// of the program that awaited the future, unless untrack has been called from any goroutine.
// Without task.Debug, tracked is false and untrack does nothing.
func (c *Context) TrackLeak(what string) (untrack func(), tracked bool) {
	if !observer.Debugged(c.inner()) {
		return func() {}, false
	}
	took := trackSites.Record()
	return observer.Of(c.inner()).Track(func() (string, string) { return what, took.Line() }), true
}

// AwaitSite returns a function that gives the file and line where the program is awaiting
// the caller, for a later [Wait]. Without task.Debug that gives "".
func (c *Context) AwaitSite() func() string {
	if !observer.Debugged(c.inner()) {
		return func() string { return "" }
	}
	return trackSites.Record().Line
}

var trackSites = site.Recorder{Skip: 1, Few: 6, Enough: site.HasLine}

// OffThread reports whether the poll is inside a body that has async.OwnGoroutine, and so
// under another OS-thread lock than the executor. A future that then lends a child to
// another task must leave it to that task to drop the child.
func (c *Context) OffThread() bool { return c.inner().Worker().Nest.OffThread }

// AfterTurn wakes w when the turn in progress ends, and so once for any number of polls
// of any number of tasks. Where the executor has no such turns, as under goexec, in a
// simulation or in a Step, it does nothing and reports false.
//
// A lock uses this to put off [TaskRef.AfterWakes], which it then seldom needs.
func (c *Context) AfterTurn(w waker.Waker) bool {
	if w == nil {
		panic("future.Context.AfterTurn: nil waker")
	}
	return c.inner().AfterTurn(w)
}

// Task returns the task that is being polled, or the zero TaskRef if there is none.
func (c *Context) Task() TaskRef { return TaskRef(c.inner().Task().Ref()) }

// A TaskRef identifies a task. It is comparable, may be kept, and is safe from any
// goroutine.
type TaskRef poll.Ref

// SameExecutor reports whether t and u are tasks of one executor. The shards of a pool
// count as several. It is false if either is the zero TaskRef.
func (t TaskRef) SameExecutor(u TaskRef) bool { return poll.Ref(t).SameExecutor(poll.Ref(u)) }

// AfterWakes wakes w once the task has acted on every wake that it has had so far.
// That is when it next goes to wait or ends, or, if it never waits, after about a
// hundred polls. With the zero TaskRef, w is never woken.
//
// A lock uses this to learn that the waiter it has woken is no longer being polled,
// and so that the next waiter should have the turn.
func (t TaskRef) AfterWakes(w waker.Waker) {
	if w == nil {
		panic("future.TaskRef.AfterWakes: nil waker")
	}
	if task := poll.Ref(t).Task(); task != nil {
		task.AfterWakes(w)
	}
}

// Service returns the executor behind ctx as an I, if it implements that
// interface. It is how a future finds an optional service, such as a
// delay.Clock. A future should still work when the service is missing.
func Service[I any](ctx *Context) (service I, ok bool) {
	if q := ctx.inner().Queue(); q != nil {
		service, ok = poll.Attached[I](&q.Attachments)
	}
	return service, ok
}

// TaskLocal returns the one T that the running task keeps, through which futures that do not
// know each other can share state. T should be a type of the caller's own. If the task has
// none, TaskLocal makes a zero one if create is set, and otherwise returns nil. With no task
// it always returns nil. The value lives as long as the task's handle or waker.
func TaskLocal[T any](ctx *Context, create bool) (local *T) {
	switch t := ctx.inner().Task(); {
	case t == nil:
	case create:
		local = poll.NeedAttached[T](t.Attachments(true))
	default:
		local, _ = poll.Attached[*T](t.Attachments(false))
	}
	return local
}
