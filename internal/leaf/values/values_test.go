package values_test

import (
	"context"
	"sync"
	"testing"

	"github.com/futures/futures/internal/leaf/values"
	"github.com/futures/futures/internal/tests/exectest"
)

type key int

// A store is a context that counts its lookups, and can gain a value.
type store struct {
	context.Context
	lookups int
	value   any
}

func (s *store) Value(any) any { s.lookups++; return s.value }

// stack returns n layers over root. Each is derived from the one that is back places below it.
func stack(root context.Context, n, back int) context.Context {
	layers := []context.Context{&values.Layer{Own: root}}
	for i := range n {
		layers = append(layers, values.Over(context.WithValue(layers[max(i+1-back, 0)], key(i), i), layers[i]))
	}
	return layers[n]
}

func TestALookupPassesThroughEachLayerOnce(t *testing.T) {
	for back := 1; back <= 3; back++ {
		for _, n := range []int{20, 200} {
			root := new(store)
			top := stack(root, n, back)
			exectest.Equal(t, top.Value(key(-1)), nil)
			if root.lookups > 12 {
				t.Fatalf("%d layers, each derived from %d below, asked the root %d times", n, back, root.lookups)
			}
			exectest.Equal(t, top.Value(key(3)), 3)
		}
	}
}

func TestAValueThatComesLaterIsFound(t *testing.T) {
	root := new(store)
	top := stack(root, 5, 1)
	exectest.Equal(t, []any{top.Value(key(-1)), top.Value([]int{}), top.Value(nil)}, []any{nil, nil, nil})
	root.value = "late"
	exectest.Equal(t, top.Value(key(-1)), "late")
}

func TestLookupsAtOneTimeDoNotMix(t *testing.T) {
	top := stack(t.Context(), 10, 1)
	var wg sync.WaitGroup
	for i := range 4 {
		wg.Go(func() {
			for range 100 {
				exectest.Equal(t, []any{top.Value(key(-1 - i)), top.Value(key(i))}, []any{nil, i})
			}
		})
	}
	wg.Wait()
}

func TestAMarkReplacesOnlyItsOwnKind(t *testing.T) {
	first := values.Over(values.Mark(key(1), "a"), t.Context())
	second := values.Over(values.Mark(key(1), nil), first)
	other := values.Over(values.Mark(key(2), "b"), first)
	exectest.Equal(t, []any{second.Value(key(1)), other.Value(key(1)), other.Value(key(2))}, []any{nil, "a", "b"})
}
