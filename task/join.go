package task

import (
	"slices"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// JoinAll returns a future of the results of all the tasks, in input order.
// Dropping it cancels the tasks that have not ended and discards the outputs of
// the rest.
func JoinAll[T any](handles ...*JoinHandle[T]) future.Future[[]future.Result[T]] {
	if slices.Contains(handles, nil) {
		panic("task.JoinAll: nil handle")
	}
	return &joinAll[T]{handles: slices.Clone(handles), out: make([]future.Result[T], 0, len(handles))}
}

// Tasks run whether or not their handles are polled, so a joinAll can wait for
// one at a time, and needs no waker for each.
type joinAll[T any] struct {
	handles []*JoinHandle[T]
	out     []future.Result[T] // nil at the end
}

func (j *joinAll[T]) Poll(ctx *future.Context) future.Poll[[]future.Result[T]] {
	if j.out == nil {
		panics.Finished("task.JoinAll")
	}
	for i := len(j.out); i < len(j.handles); i++ {
		r, ok := j.handles[i].Poll(ctx).Get()
		if !ok {
			return future.Pending[[]future.Result[T]]()
		}
		j.handles[i], j.out = nil, append(j.out, r)
		if i+1 < len(j.handles) && ctx.YieldIfDue() {
			return future.Pending[[]future.Result[T]]()
		}
	}
	j.handles = nil
	return future.Ready(drop.Take(&j.out))
}

func (j *joinAll[T]) Describe() future.Wait {
	w := future.Wait{What: "join"}
	for _, h := range j.handles {
		if h != nil && !h.task.Done() {
			w.Children = append(w.Children, h.Describe())
		}
	}
	return w
}

func (j *joinAll[T]) Drop() {
	handles, out := drop.Take(&j.handles), drop.Take(&j.out)
	panics.Each(len(handles), func(i int) {
		if i < len(out) {
			out[i].Drop()
		} else {
			handles[i].Drop()
		}
	}).Raise()
}

// All returns a future of the outputs of all the tasks, in input order, or of the
// first error, which cancels the rest. It is [future.All] for a slice of handles.
func All[T any](handles ...*JoinHandle[T]) future.Future[future.Result[[]T]] {
	if slices.Contains(handles, nil) {
		panic("task.All: nil handle")
	}
	fs := make([]future.Future[future.Result[T]], len(handles))
	for i, h := range handles {
		fs[i] = h
	}
	return future.All(fs...)
}
