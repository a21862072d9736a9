package task

import (
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/sched"
)

// body is a JoinHandle as its executor sees it. Task, waker and handle are
// three views of one allocation.
type body[T any] JoinHandle[T]

func (b *body[T]) init(f future.Future[T]) *JoinHandle[T] {
	if f == nil {
		panic("task: nil future")
	}
	b.future = f
	b.task.Init(b)
	return (*JoinHandle[T])(b)
}

// Poll is just small enough to inline into the wrapper that an interface calls.
func (b *body[T]) Poll(ctx *sched.Context) (ready bool) {
	b.out, ready = b.future.Poll((*future.Context)(ctx)).Get()
	return
}

func (b *body[T]) Release()       { b.future = nil }
func (b *body[T]) Drop()          { drop.Field(&b.future) }
func (b *body[T]) Discard()       { drop.Output(&b.out) }
func (b *body[T]) TakeErr() error { return nil }
func (b *body[T]) Future() any    { return b.future }

// tryBody is the body of a future that can fail. It leaves JoinHandle.future nil.
type tryBody[T any] struct {
	handle JoinHandle[T]
	future future.Future[future.Result[T]]
	err    error
}

func (b *tryBody[T]) init(f future.Future[future.Result[T]]) *JoinHandle[T] {
	if f == nil {
		panic("task: nil future")
	}
	b.future = f
	b.handle.task.InitFallible(b)
	return &b.handle
}

func (b *tryBody[T]) Poll(ctx *sched.Context) bool {
	r, ok := b.future.Poll((*future.Context)(ctx)).Get()
	b.handle.out, b.err = r.Get()
	return ok
}

func (b *tryBody[T]) Discard() {
	future.Result[T]{Value: drop.Take(&b.handle.out), Err: b.TakeErr()}.Drop()
}

func (b *tryBody[T]) Release()       { b.future = nil }
func (b *tryBody[T]) Drop()          { drop.Field(&b.future) }
func (b *tryBody[T]) TakeErr() error { return drop.Take(&b.err) }
func (b *tryBody[T]) Future() any    { return b.future }
