package bridge

import (
	"context"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/loop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/task"
)

// Block polls f on the calling goroutine and returns its output. It is
// [task.Run] with no executor to choose: tasks that f spawns run there too and
// are cancelled at the end, and if ctx ends first, f is dropped and the error is
// [context.Cause](ctx). It must not be called from a task.
func Block[T any](ctx context.Context, f future.Future[T]) (T, error) {
	return task.Run(ctx, newBlocker(), f)
}

// TryBlock is [Block] for a future that can fail, whose error it returns.
func TryBlock[T any](ctx context.Context, f future.Future[future.Result[T]]) (T, error) {
	return task.TryRun(ctx, newBlocker(), f)
}

// Chan runs [Block] on a new goroutine, for use in a select statement. The
// channel gets one result, has room for it, and is then closed. A panic in f
// becomes a *[future.PanicError]. To give up, cancel ctx.
func Chan[T any](ctx context.Context, f future.Future[T]) <-chan future.Result[T] {
	ch, caught := make(chan future.Result[T], 1), future.Catch(f)
	go func() {
		r := future.Err[T](errGoexit)
		defer func() { ch <- r; close(ch) }()
		r.Value, r.Err = TryBlock(ctx, caught)
	}()
	return ch
}

// A blocker is an executor with one queue.
type blocker struct{ loop *loop.Loop }

func newBlocker() blocker { return blocker{loop.New[task.Option](nil, nil, nil)} }

func (b blocker) Submit(r *task.Runnable) { b.loop.Main().Spawn(nil, (*poll.Task)(r)) }

func (b blocker) Drive(ctx context.Context, root *task.Runnable) error {
	l := b.loop
	defer l.Close() // so that a Spawner that outlives the run refuses its tasks
	return l.Drive(ctx, (*poll.Task)(root), nil, func() {
		l.Collect()
		if l.Main().Active {
			l.RunTurn(l.Main(), l.Config().Turn)
			l.BetweenTurns()
		} else if !l.Idle() {
			l.Park()
		}
	})
}
