package task

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/poll"
)

// A body is a task as its executor sees it. Task, waker and handle are three views of
// this one allocation.
type body[T any] struct {
	handle JoinHandle[T]
	future future.Future[T]
}

func newTask[T any](f future.Future[T]) *JoinHandle[T] {
	if f == nil {
		panic("task: nil future")
	}
	if name, ok := names.Inside(f); ok {
		b := &namedBody[T]{body[T]{future: f}, fixedName(name)}
		b.handle.task.Init(b)
		return &b.handle
	}
	b := &body[T]{future: f}
	b.handle.task.Init(b)
	return &b.handle
}

// Poll is just small enough to inline into the wrapper that an interface calls.
func (b *body[T]) Poll(ctx *poll.Context) (ready bool) {
	b.handle.out, ready = b.future.Poll((*future.Context)(ctx)).Get()
	return
}

func (b *body[T]) Release()    { b.future = nil }
func (b *body[T]) Drop()       { drop.Field(&b.future) }
func (b *body[T]) Discard()    { drop.Output(&b.handle.out) }
func (b *body[T]) Err() error  { return nil }
func (b *body[T]) Future() any { return b.future }

// A tryBody is the body of a future that can fail.
type tryBody[T any] struct {
	handle JoinHandle[T]
	future future.Future[future.Result[T]]
	err    error
}

func newTryTask[T any](f future.Future[future.Result[T]]) *JoinHandle[T] {
	if f == nil {
		panic("task: nil future")
	}
	if name, ok := names.Inside(f); ok {
		b := &namedTryBody[T]{tryBody[T]{future: f}, fixedName(name)}
		b.handle.task.Init(b)
		return &b.handle
	}
	b := &tryBody[T]{future: f}
	b.handle.task.Init(b)
	return &b.handle
}

func (b *tryBody[T]) Poll(ctx *poll.Context) bool {
	r, ok := b.future.Poll((*future.Context)(ctx)).Get()
	b.handle.out, b.err = r.Get()
	return ok
}

func (b *tryBody[T]) Discard() {
	future.Result[T]{Value: drop.Take(&b.handle.out), Err: b.Err()}.Drop()
}

func (b *tryBody[T]) Release()    { b.future = nil }
func (b *tryBody[T]) Drop()       { drop.Field(&b.future) }
func (b *tryBody[T]) Err() error  { return drop.Take(&b.err) }
func (b *tryBody[T]) Future() any { return b.future }

// These are for a future whose name is inside a wrapper. Other tasks need no room for a name.
type (
	namedBody[T any] struct {
		body[T]
		fixedName
	}
	namedTryBody[T any] struct {
		tryBody[T]
		fixedName
	}
	fixedName string
)

func (n fixedName) TaskName() string { return string(n) }

// inner returns what the library's own futures see of ctx.
func inner(ctx *future.Context) *poll.Context { return (*poll.Context)(ctx) }
