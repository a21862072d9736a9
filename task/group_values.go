package task

import (
	"cmp"
	"math"
	"reflect"
	"slices"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/fifo"
)

// groupValues holds the values of a Group's children, in order of finishing. Values
// of size zero are all alike and have no order to restore, so it only counts those.
type groupValues[T any] struct {
	kept    fifo.Queue[future.Indexed[T]]
	counted int
}

func (g *groupValues[T]) len() int { return g.kept.Len() + g.counted }

// push adds the value of the child that was added in the given place.
func (g *groupValues[T]) push(order int, v T) {
	if reflect.TypeFor[T]().Size() > 0 {
		g.kept.Push(future.Indexed[T]{Index: order, Value: v})
	} else if g.counted < math.MaxInt { // which a 32-bit server can reach
		g.counted++
	}
}

// pop removes the oldest value, which must exist.
func (g *groupValues[T]) pop() (v T) {
	if g.counted > 0 {
		g.counted--
		return v
	}
	defer g.kept.Trim()
	return g.kept.Pop().Value
}

// takeAll removes the values, and returns them in the order of their children.
func (g *groupValues[T]) takeAll() []T {
	values := make([]T, g.len())
	indexed := make([]future.Indexed[T], g.kept.Len())
	for i := range indexed {
		indexed[i] = g.kept.Pop()
	}
	*g = groupValues[T]{}
	slices.SortFunc(indexed, func(a, b future.Indexed[T]) int { return cmp.Compare(a.Index, b.Index) })
	for i, x := range indexed {
		values[i] = x.Value
	}
	return values
}
