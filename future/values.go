package future

import (
	"context"

	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
)

// Values returns a context that holds the values of the work in progress, such as a
// trace id, and that is never cancelled. It has those given to [WithValues], innermost
// first, and then those of the context given to task.Run. It may be kept.
func (c *Context) Values() context.Context { return c.inner().Values() }

// WithValues returns a future like f, inside which [Context.Values] has the values of
// ctx. So it has in every task that f spawns through its Context, and in every call of
// bridge.Go. The end of ctx has no effect. Dropping the result drops f.
func WithValues[T any](ctx context.Context, f Future[T]) Future[T] {
	mustExist("future.WithValues", f)
	if ctx == nil {
		panic("future.WithValues: nil context")
	}
	return &withValues[T]{f: f, values: ctx}
}

type withValues[T any] struct {
	f      Future[T]
	values context.Context
}

type layered struct {
	context.Context
	outer context.Context
}

func (l layered) Value(key any) any {
	if v := l.Context.Value(key); v != nil {
		return v
	}
	return l.outer.Value(key)
}

func (w *withValues[T]) Poll(ctx *Context) Poll[T] {
	if w.f == nil {
		panics.Finished("future.WithValues")
	}
	defer ctx.inner().SetValues(ctx.inner().SetValues(layered{context.WithoutCancel(w.values), ctx.Values()}))
	p := w.f.Poll(ctx)
	if p.ready {
		w.f = nil
	}
	return p
}

func (w *withValues[T]) Drop() { drop.Field(&w.f) }
