package bridge

import (
	"context"
	"log/slog"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/task"
)

// Call spawns f on s and blocks until the task has ended, as an HTTP handler
// does to use state that an executor owns. The errors are those of a
// [task.JoinHandle]. It must not be called from a task.
//
// Something must run the executor, and [task.Start] is the usual way. Until then Call
// waits, and after a second it logs a warning to [log/slog].
//
// Inside f, [future.Context.Values] and the context of [Do] have the values of ctx, and
// then those of the context that the executor runs under. Do has the deadline of ctx too.
//
// If ctx ends first, Call waits for a poll of f that is in progress, and if that
// poll is ready, it returns the output. Otherwise it cancels the task and returns
// [context.Cause](ctx). It waits for nothing else, so the executor may drop f
// after Call has returned, but never polls it again.
func Call[T any](ctx context.Context, s task.Spawner, f future.Future[T]) (T, error) {
	return TryCall(ctx, s, task.Named(names.Of(f), future.Map(f, future.Ok))) // Map would hide the name
}

// TryCall is [Call] for a future that can fail, whose error it returns.
func TryCall[T any](ctx context.Context, s task.Spawner, f future.Future[future.Result[T]]) (T, error) {
	if ctx == nil || s == nil || f == nil {
		panic("bridge.Call: nil context, Spawner or future")
	}
	if ctx.Err() != nil {
		future.Drop(f)
		return future.Err[T](context.Cause(ctx)).Get()
	}
	c := &callee[T]{caller: ctx, spawner: s, f: future.WithValues(ctx, f), busy: make(chan struct{}, 1)}
	h := task.Spawn(c, c)
	defer h.Drop() // not during a poll, which a cancel could stop short of its output
	if sched.Unattended(c.task) {
		defer time.AfterFunc(warnAfter, c.warn).Stop()
	}
	_, err := h.Wait(ctx)
	c.busy <- struct{}{}
	if r, ok := c.out.Get(); ok {
		return r.Get()
	}
	return future.Err[T](err).Get()
}

// A callee is the task of a Call. It keeps the output where the caller can take it
// as soon as the final poll returns, before the handle has resolved.
type callee[T any] struct {
	caller  context.Context
	spawner task.Spawner
	task    *poll.Task
	f       future.Future[future.Result[T]]
	// busy is a lock on out and on polling f, which the caller takes for good when
	// it leaves. It is a channel so that a synctest bubble sees the caller as blocked.
	busy chan struct{}
	out  future.Poll[future.Result[T]]
}

// Submit passes the task on, and keeps it, since a handle does not tell where its task is.
func (c *callee[T]) Submit(r *task.Runnable) {
	c.task = (*poll.Task)(r)
	c.spawner.Submit(r)
}

// warnAfter is how long a Call gives its executor to start, before it warns.
const warnAfter = time.Second

func (c *callee[T]) warn() {
	if sched.Unattended(c.task) {
		slog.WarnContext(c.caller, "bridge.Call is waiting for an executor that is not running; start it with task.Start")
	}
}

func (c *callee[T]) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if !c.enter() {
		ctx.Waker() // the caller's cancel is the wake, so this is no task that cannot be woken
		return future.Pending[future.Unit]()
	}
	defer func() { <-c.busy }()
	(*poll.Context)(ctx).Until(poll.DeadlineOf(c.caller), func() { c.out = c.f.Poll(ctx) })
	if !c.out.IsReady() {
		return future.Pending[future.Unit]()
	}
	return future.Ready(future.Unit{})
}

// Describe includes the caller's context if that can end, since it then cancels the task.
func (c *callee[T]) Describe() future.Wait {
	w := future.Describe(c.f)
	if c.caller.Done() == nil {
		return w
	}
	return future.Wait{What: "race", Children: []future.Wait{w, {What: "context"}}}
}

// enter takes busy, unless the caller has left or is about to.
func (c *callee[T]) enter() bool {
	if c.caller.Err() != nil {
		return false
	}
	select {
	case c.busy <- struct{}{}:
		return true
	default:
		return false
	}
}

func (c *callee[T]) Drop() { drop.Field(&c.f) }

// TaskName gives the task the name that it would have if f were spawned directly.
func (c *callee[T]) TaskName() string { return names.Of(c.f) }
