package batch_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

// taking returns a cached table whose fetch takes d, except for key 1.
func taking(d time.Duration) *table {
	return newTable(func(key int) future.Future[result] {
		if key == 1 {
			return same(key)
		}
		return after(d, same(key))
	}, batch.Cache())
}

// warm runs f once key 1 is in the cache of each table, and the task has waited since.
func warm[T any](f future.Future[T], tables ...*table) future.Future[T] {
	var loads []future.Future[result]
	for _, tb := range tables {
		loads = append(loads, tb.Load(1))
	}
	return future.Then(future.JoinAll(loads...), func([]result) future.Future[T] { return after(time.Second, f) })
}

// through loads key from each table in turn.
func through(key int, tables ...*table) future.Future[result] {
	f := same(key)
	for _, tb := range tables {
		f = future.AndThen(f, tb.Load)
	}
	return f
}

// seconds gives the whole seconds that f takes, or its error.
func seconds(f future.Future[result]) future.Future[result] {
	return async.Try(func(co *async.Co) (int, error) {
		start := delay.Now(co.Context())
		_, err := async.TryAwait(co, f)
		return int(delay.Now(co.Context()).Sub(start) / time.Second), err
	})
}

func TestLongAHitBesideMissesDoesNotSplitTheNextBatch(t *testing.T) {
	for _, keys := range [][]int{{1, 2, 3}, {2, 1, 3}, {2, 3, 1}} {
		for i, place := range []placement{inline, spawned} {
			for _, d := range []time.Duration{0, time.Second} {
				t.Run(fmt.Sprint(keys, i, d), func(t *testing.T) {
					var second *table
					everywhere(t, func() future.Future[future.Result[[]int]] {
						first := taking(d)
						second = newTable(same)
						return warm(each(keys, func(key int) future.Future[result] { return place(through(key, first, second)) }), first)
					}, func(t *testing.T, got future.Result[[]int]) {
						exectest.Equal(t, got, future.Ok(keys))
						exectest.Equal(t, second.batches, [][]int{{1, 2, 3}})
					})
				})
			}
		}
	}
}

func TestTwoHitsInARowDoNotSplitTheThirdBatch(t *testing.T) {
	var c *table
	everywhere(t, func() future.Future[[]result] {
		a, b := taking(time.Second), taking(time.Second)
		c = newTable(same)
		return warm(future.JoinAll(through(1, a, b, c), through(2, a, b, c)), a, b)
	}, func(t *testing.T, _ []result) { exectest.Equal(t, c.batches, [][]int{{1, 2}}) })
}

func TestAHitIsReadyInItsFirstPoll(t *testing.T) {
	everywhere(t, func() future.Future[future.Pair[result, future.Option[result]]] {
		tb := taking(time.Second)
		return warm(future.Join2(tb.Load(2), future.PollOnce(tb.Load(1))), tb)
	}, func(t *testing.T, got future.Pair[result, future.Option[result]]) {
		r, _ := got.Second.Get()
		exectest.Equal(t, r, future.Ok(1))
	})
}

// In each case a load from second follows a hit on first, whose misses take a minute.
func TestLongHowLongABatchWaitsForTheMisses(t *testing.T) {
	type loads = []future.Future[result]
	for _, c := range []struct {
		name    string
		seconds int
		loads   func(first, second *table) loads // the first of them is timed
	}{
		{"until the bound", 5, func(first, second *table) loads {
			return loads{seconds(through(1, first, second)), first.Load(2)}
		}},
		{"until it is full", 2, func(first, second *table) loads {
			return loads{seconds(through(1, first, second)), first.Load(2), after(2*time.Second, second.Load(2))}
		}},
		{"until a fetch joins it", 2, func(first, second *table) loads {
			return loads{seconds(through(1, first, second)), first.Load(2), after(2*time.Second, newTable(second.Load).Load(1))}
		}},
		{"until the misses give up", 2, func(first, second *table) loads {
			return loads{seconds(through(1, first, second)), delay.TryTimeout(2*time.Second, first.Load(2))}
		}},
		{"not for a batch that left earlier", 0, func(first, second *table) loads {
			return loads{after(time.Second, seconds(through(1, first, second))), first.Load(2)}
		}},
		{"not for a hit in another task", 0, func(first, second *table) loads {
			return loads{seconds(second.Load(1)), spawned(first.Load(1)), first.Load(2)}
		}},
		{"not once the task has waited", 0, func(first, second *table) loads {
			return loads{after(time.Second, seconds(second.Load(1))), first.Load(1), after(time.Second, first.Load(2))}
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			everywhere(t, func() future.Future[[]result] {
				first := taking(time.Minute)
				return warm(future.JoinAll(c.loads(first, newTable(same, batch.MaxSize(2)))...), first)
			}, func(t *testing.T, got []result) { exectest.Equal(t, got[0], future.Ok(c.seconds)) })
		})
	}
}

func TestTwoBatchesNeverWaitForEachOther(t *testing.T) {
	everywhere(t, func() future.Future[[]result] {
		a, b := taking(0), taking(0)
		cross := func(hit, miss *table) future.Future[result] {
			return seconds(future.Then(hit.Load(1), func(result) future.Future[result] { return miss.Load(2) }))
		}
		return warm(future.JoinAll(cross(a, b), cross(b, a)), a, b)
	}, func(t *testing.T, got []result) { exectest.Equal(t, got, []result{{Value: 0}, {Value: 0}}) })
}
