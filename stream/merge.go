package stream

import (
	"slices"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
)

// Merge returns the items of all the streams as they come, and ends when all
// have. Streams that have items take turns, so none starves, and only those that
// woke are polled. Merges of merges are flattened, so one may be built in a loop, and
// every stream still gets an equal share.
func Merge[T any](streams ...Stream[T]) Stream[T] {
	if slices.Contains(streams, nil) {
		panic("stream.Merge: nil stream")
	}
	return &merge[T]{streams: slices.Clone(streams)}
}

type merge[T any] struct {
	streams []Stream[T]     // one that has ended is nil
	wakes   *future.WakeSet // made by the first poll
	left    int
	ended   bool
}

// flatten ends m and every merge inside it, and returns the streams that they held.
func (m *merge[T]) flatten() (flat []Stream[T]) {
	for todo := []Stream[T]{m}; len(todo) > 0; {
		s := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if inner, ok := s.(*merge[T]); ok && !inner.ended {
			inner.wakes.Drop()
			slices.Reverse(inner.streams)
			todo = append(todo, inner.streams...)
			*inner = merge[T]{ended: true}
		} else if s != nil {
			flat = append(flat, s)
		}
	}
	return flat
}

func (m *merge[T]) PollNext(ctx *future.Context) step[T] {
	if m.ended {
		panics.Finished("stream.Merge")
	}
	if m.wakes == nil {
		flat := m.flatten()
		*m = merge[T]{streams: flat, wakes: future.NewWakeSet(len(flat)), left: len(flat)}
	}
	for i, child := range m.wakes.Woken(ctx) {
		if m.streams[i] == nil {
			continue
		}
		if next, ready := m.streams[i].PollNext(child).Get(); ready && next.OK {
			child.Wake(child.Waker()) // it may have more
			return item(next.Value)
		} else if ready {
			m.streams[i] = nil
			m.left--
		}
	}
	if m.left > 0 {
		m.wakes.Wait(ctx)
		return pending[T]()
	}
	m.Drop()
	return end[T]()
}

func (m *merge[T]) Describe() future.Wait {
	w := future.Wait{What: "merge"}
	for todo := []Stream[T]{m}; len(todo) > 0; { // as flatten will leave it
		s := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if inner, ok := s.(*merge[T]); ok {
			todo = append(todo, inner.streams...)
		} else if s != nil {
			w.Children = append(w.Children, Describe(s))
		}
	}
	slices.Reverse(w.Children)
	return w
}

func (m *merge[T]) Drop() {
	if !m.ended {
		flat := m.flatten()
		panics.Each(len(flat), func(i int) { drop.Value(flat[i]) }).Raise()
	}
}
