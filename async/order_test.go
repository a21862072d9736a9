package async_test

import (
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

// These tests hold for any Go function. They are here to be run through asyncc.

// Only a map is in both sets.
type onlyAMap interface {
	~[]int | ~map[int]int
	~map[int]int
}

func keysOf[M onlyAMap](co *async.Co, m M) (keys []int) {
	for k := range m {
		async.Await(co, future.Yield())
		keys = append(keys, k)
	}
	return keys
}

func TestARangeGoesByTheWholeConstraint(t *testing.T) {
	got, err := async.Run(t.Context(), executor.New(), func(co *async.Co) ([]int, error) {
		return keysOf(co, map[int]int{7: 8}), nil
	})
	exectest.Is(t, err, nil)
	exectest.Equal(t, got, []int{7})
}

func TestAMapLiteralReadsEachEntryInTurn(t *testing.T) {
	type entry struct{ N int }
	n := 0
	next := func() int { n++; return n }
	got, err := async.Run(t.Context(), executor.New(), func(co *async.Co) (map[int]entry, error) {
		return map[int]entry{n: {N: n}, 5: {async.Await(co, future.Lazy(next))}, n: {n}}, nil
	})
	exectest.Is(t, err, nil)
	exectest.Equal(t, got, map[int]entry{0: {0}, 5: {1}, 1: {1}})
}
