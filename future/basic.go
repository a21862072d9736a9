package future

import (
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Value returns a future that is ready at once with v. Dropping it discards v.
func Value[T any](v T) Future[T] { return &value[T]{v: v} }

type value[T any] struct {
	v    T
	done bool
}

func (f *value[T]) Poll(*Context) Poll[T] {
	if f.done {
		panics.Finished("future.Value")
	}
	f.done = true
	return Ready(drop.Take(&f.v))
}

func (*value[T]) Describe() Wait { return Wait{What: "ready"} }

func (f *value[T]) Drop() {
	if !f.done {
		f.done = true
		drop.Output(&f.v)
	}
}

// Lazy returns a future whose first poll calls fn and is ready with its result.
// Dropped before that, it never calls fn.
func Lazy[T any](fn func() T) Future[T] {
	return newPollFunc("future.Lazy", func(*Context) Poll[T] { return Ready(fn()) })
}

// OnFirstPoll returns a future whose first poll calls build, and which then is the
// future that build returns. It is how combinators get at the Context, to spawn or
// to read the clock. Dropped before that, it never calls build.
func OnFirstPoll[T any](build func(*Context) Future[T]) Future[T] {
	return Flatten(newPollFunc("future.OnFirstPoll", func(ctx *Context) Poll[Future[T]] { return Ready(build(ctx)) }))
}

// Start is another name for [OnFirstPoll].
//
// Deprecated: Use OnFirstPoll. Unlike task.Start, this function starts nothing.
//
//go:fix inline
func Start[T any](build func(*Context) Future[T]) Future[T] { return OnFirstPoll(build) }

// Never returns a future that is never ready.
func Never[T any]() Future[T] { return never[T]{} }

type never[T any] struct{}

func (never[T]) Poll(ctx *Context) Poll[T] {
	ctx.Waker() // taken, so that the executor knows this wait is no mistake
	return Pending[T]()
}

func (never[T]) Describe() Wait { return Wait{What: "never"} }

// Yield returns a future that lets other tasks run: its first poll wakes the
// task and is pending, and its second is ready.
func Yield() Future[Unit] { return new(yield) }

type yield uint8 // the number of polls so far

func (y *yield) Poll(ctx *Context) Poll[Unit] {
	switch *y {
	case 0:
		ctx.inner().Yield()
	case 2:
		panics.Finished("future.Yield")
	}
	*y++
	return Poll[Unit]{ready: *y == 2}
}

func (*yield) Describe() Wait { return Wait{What: "yield"} }

// PollFunc returns a future that calls poll for each of its polls. To release
// something when it is dropped, wrap it in [Finally].
func PollFunc[T any](poll func(*Context) Poll[T]) Future[T] {
	return newPollFunc("future.PollFunc", poll)
}

func newPollFunc[T any](name string, poll func(*Context) Poll[T]) Future[T] {
	panics.NeedFunc(name, poll != nil)
	return &pollFunc[T]{name, poll}
}

type pollFunc[T any] struct {
	name string
	poll func(*Context) Poll[T]
}

func (f *pollFunc[T]) Poll(ctx *Context) Poll[T] {
	if f.poll == nil {
		panics.Finished(f.name)
	}
	p := f.poll(ctx)
	if p.ready {
		f.poll = nil
	}
	return p
}

func (f *pollFunc[T]) Describe() Wait { return Wait{What: f.name} }

// Lend returns a future that polls f but does not own it: dropping the loan
// leaves f as it is. It lets a loop put one future into select after select.
// If the loan becomes ready, so has f; otherwise the lender must still finish
// or drop f.
func Lend[T any](f Future[T]) Future[T] {
	mustExist("future.Lend", f)
	return &loan[T]{f}
}

type loan[T any] struct {
	f Future[T] // nil once it is ready
}

func (l *loan[T]) Poll(ctx *Context) Poll[T] {
	if l.f == nil {
		panics.Finished("future.Lend")
	}
	defer ctx.HideDeadline()()
	p := l.f.Poll(ctx)
	if p.ready {
		l.f = nil
	}
	return p
}

func (l *loan[T]) Describe() Wait { return Describe(l.f) }

// PollOnce returns a future that polls f once and is ready at once, with f's
// output if it had one. Otherwise f is dropped; to keep it, pass [Lend](f).
func PollOnce[T any](f Future[T]) Future[Option[T]] {
	mustExist("future.PollOnce", f)
	return Race(Map(f, Some), Value(None[T]()))
}
