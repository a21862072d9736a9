package future

import (
	"context"

	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

// Values returns a context that holds the values of the work in progress, such as a
// trace id, and that is never cancelled. It has those given to [WithValues], innermost
// first, and then those of the context given to task.Run. It may be kept.
func (c *Context) Values() context.Context { return c.inner().Scope().Values() }

// WithValues returns a future like f, inside which [Context.Values] has the values of
// ctx. So it has in every task that f spawns through its Context, and in every call of
// bridge.Do. The end of ctx has no effect. Dropping the result drops f.
func WithValues[T any](ctx context.Context, f Future[T]) Future[T] {
	mustExist("future.WithValues", f)
	if ctx == nil {
		panic("future.WithValues: nil context")
	}
	return &withValues[T]{f: f, values: poll.Overlay{Values: ctx}, name: names.Of(f)}
}

type withValues[T any] struct {
	f      Future[T]
	name   string // a dump asks for it from any goroutine, and so must not read f
	values poll.Overlay
}

// TaskName keeps the name that f would give its task.
func (w *withValues[T]) TaskName() string { return w.name }

func (w *withValues[T]) Poll(ctx *Context) Poll[T] {
	if w.f == nil {
		panics.Finished("future.WithValues")
	}
	w.values.Enter(ctx.inner())
	defer w.values.Leave(ctx.inner())
	p := w.f.Poll(ctx)
	if p.ready {
		w.f = nil
	}
	return p
}

func (w *withValues[T]) Describe() Wait { return Describe(w.f) }

func (w *withValues[T]) Drop() { drop.Field(&w.f) }
