package batch_test

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

// A table is a loader that records its batches.
type table struct {
	*batch.Loader[int, int]
	mu      sync.Mutex
	batches [][]int
}

// newTable returns a table whose fetch runs row for all its keys at once.
func newTable(row func(key int) future.Future[result], opts ...batch.Option) *table {
	tb := new(table)
	tb.Loader = batch.New(func(keys []int) answer {
		tb.mu.Lock()
		tb.batches = append(tb.batches, slices.Sorted(slices.Values(keys)))
		tb.mu.Unlock()
		return future.MapOk(each(keys, row), func(rows []int) map[int]int {
			values := map[int]int{}
			for i, key := range keys {
				values[key] = rows[i]
			}
			return values
		})
	}, opts...)
	return tb
}

func each(keys []int, f func(int) future.Future[result]) future.Future[future.Result[[]int]] {
	fs := make([]future.Future[result], len(keys))
	for i, key := range keys {
		fs[i] = f(key)
	}
	return future.All(fs...)
}

func same(key int) future.Future[result] { return future.Value(future.Ok(key)) }

func after[T any](d time.Duration, f future.Future[T]) future.Future[T] {
	if d == 0 {
		return f
	}
	return future.Then(delay.For(d), func(future.Unit) future.Future[T] { return f })
}

// A placement says in which task a future runs.
type placement func(future.Future[result]) future.Future[result]

func inline(f future.Future[result]) future.Future[result] { return f }

func spawned(f future.Future[result]) future.Future[result] {
	return future.OnFirstPoll(func(ctx *future.Context) future.Future[result] { return task.TrySpawnLocal(ctx, f) })
}

// countdown returns a cached table in which key k is one more than key k-1, down to 1.
func countdown(place placement) *table {
	var tb *table
	tb = newTable(func(key int) future.Future[result] {
		if key == 1 {
			return same(1)
		}
		return future.MapOk(place(tb.Load(key-1)), func(v int) int { return v + 1 })
	}, batch.Cache())
	return tb
}

// simulate checks the output of a scenario over many schedules. Where a task has been
// cancelled, it checks only that every task ends.
func simulate[T any](t *testing.T, scenario func() future.Future[T], check func(T)) {
	t.Helper()
	sim.Test(t, sim.Config{Seeds: 15, Cancel: true, Deterministic: true}, func(ex *sim.Executor) error {
		got, err := task.Run(context.Background(), ex, future.Join2(scenario(), task.Drain()))
		if ex.Injected() && (err == nil || errors.Is(err, task.ErrCanceled)) {
			return nil
		}
		if err == nil {
			check(got.First)
		}
		return err
	})
}

// everywhere checks a scenario on every executor, and in simulation.
func everywhere[T any](t *testing.T, scenario func() future.Future[T], check func(*testing.T, T)) {
	t.Helper()
	exectest.Each(t, func(t *testing.T, k exectest.Kind) { check(t, exectest.Run(t, k.New(), scenario())) })
	simulate(t, scenario, func(got T) { check(t, got) })
}

func TestAFetchMayLoadAKeyOfItsOwnBatch(t *testing.T) {
	for _, place := range []placement{inline, spawned} {
		var tb *table
		everywhere(t, func() future.Future[[]result] {
			tb = countdown(place)
			return loadAll(tb.Loader, 1, 2)
		}, func(t *testing.T, got []result) {
			exectest.Equal(t, got, []result{{Value: 1}, {Value: 2}})
			exectest.Equal(t, tb.batches, [][]int{{1, 2}, {1}})
		})
	}
}

func TestAKeyThatNeedsItselfIsAnError(t *testing.T) {
	for _, keys := range [][]int{{0}, {0, 1}, {0, 1, 2}} {
		for _, length := range []int{1, 3} {
			everywhere(t, func() future.Future[[]result] {
				var tb *table
				tb = newTable(func(key int) future.Future[result] { return spawned(tb.Load((key + 1) % length)) }, batch.Cache())
				return loadAll(tb.Loader, keys...)
			}, func(t *testing.T, got []result) {
				for _, r := range got {
					exectest.Is(t, r.Err, batch.ErrCycle)
				}
			})
		}
	}
}

func TestACycleThroughAnUncachedLoaderIsAnError(t *testing.T) {
	everywhere(t, func() future.Future[result] {
		var cached *table
		plain := newTable(func(int) future.Future[result] { return cached.Load(1) })
		cached = newTable(func(int) future.Future[result] {
			return future.MapOk(each([]int{1, 2}, plain.Load), slices.Max)
		}, batch.Cache())
		return delay.TryTimeout(time.Second, cached.Load(1))
	}, func(t *testing.T, got result) { exectest.Is(t, got.Err, batch.ErrCycle) })
}

func TestAFetchSharesASentBatchIfThatClosesNoCycle(t *testing.T) {
	var slow *table
	everywhere(t, func() future.Future[[]result] {
		slow = newTable(func(key int) future.Future[result] { return after(time.Minute, same(key)) }, batch.Cache())
		outer := newTable(func(key int) future.Future[result] { return after(time.Second, slow.Load(key)) })
		return future.JoinAll(slow.Load(1), slow.Load(2), outer.Load(2))
	}, func(t *testing.T, got []result) {
		exectest.Equal(t, got, []result{{Value: 1}, {Value: 2}, {Value: 2}})
		exectest.Equal(t, slow.batches, [][]int{{1, 2}})
	})
}

func TestADroppedLoadIsNoPartOfACycle(t *testing.T) {
	everywhere(t, func() future.Future[[]result] {
		var tb *table
		tb = newTable(func(key int) future.Future[result] {
			if key == 2 {
				return after(2*time.Second, tb.Load(1))
			}
			return future.OrElse(delay.TryTimeout(time.Second, tb.Load(2)), func(error) future.Future[result] {
				return after(time.Minute, same(7))
			})
		}, batch.Cache(), batch.MaxSize(1))
		return loadAll(tb.Loader, 1, 2)
	}, func(t *testing.T, got []result) { exectest.Equal(t, got, []result{{Value: 7}, {Value: 7}}) })
}

// The model: keys in two loaders need each other at random. A Load fails exactly if a
// cycle of keys can be reached from its key.
func TestOnlyATrueCycleIsAnError(t *testing.T) {
	exectest.Property(t, func(rt *rapid.T) {
		const n = 8
		acyclic := rapid.Bool().Draw(rt, "acyclic")
		var needs [n][]int
		var takes [n]time.Duration
		for key := 1; key < n; key++ {
			top := n - 1
			if acyclic {
				top = key - 1
			}
			needs[key] = rapid.SliceOfN(rapid.IntRange(0, top), 0, 3).Draw(rt, "needs")
			takes[key] = time.Duration(rapid.IntRange(0, 2).Draw(rt, "takes")) * time.Second
		}
		var endless func(key, depth int) bool
		endless = func(key, depth int) bool {
			return depth > n || slices.ContainsFunc(needs[key], func(next int) bool { return endless(next, depth+1) })
		}
		var tables [2]*table
		load := func(key int) future.Future[result] { return tables[key%2].Load(key) }
		for i := range tables {
			tables[i] = newTable(func(key int) future.Future[result] {
				return after(takes[key], future.MapOk(each(needs[key], load), func([]int) int { return key }))
			}, batch.Cache(), batch.MaxSize(rapid.IntRange(1, n).Draw(rt, "size")))
		}
		keys := rapid.SliceOfN(rapid.IntRange(0, n-1), 1, n).Draw(rt, "keys")
		want := future.Ok(keys)
		if slices.ContainsFunc(keys, func(key int) bool { return endless(key, 0) }) {
			want = future.Err[[]int](batch.ErrCycle)
		}
		got, err := task.Run(t.Context(), sim.New(rapid.Uint64().Draw(rt, "seed")), each(keys, load))
		exectest.Is(t, err, nil)
		exectest.Equal(t, got, want)
	})
}

func TestALongChainFetchesEachKeyAtMostTwice(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		keys := make([]int, 1000)
		for i := range keys {
			keys[i] = i + 1
		}
		tb := countdown(inline)
		exectest.Equal(t, exectest.Run(t, k.New(), each(keys, tb.Load)), future.Ok(keys))
		if fetched := len(slices.Concat(tb.batches...)); fetched > 2*len(keys) {
			t.Errorf("%d keys were fetched", fetched)
		}
	})
}

func TestAFetchSeesTheValuesOfItsFirstCaller(t *testing.T) {
	type user struct{}
	everywhere(t, func() future.Future[[]result] {
		tb := newTable(func(int) future.Future[result] {
			return async.Try(func(co *async.Co) (int, error) {
				if id, ok := co.Context().Values().Value(user{}).(int); ok {
					return id, nil
				}
				return 0, errors.New("no user")
			})
		})
		as := func(id int) future.Future[result] {
			return future.WithValues(context.WithValue(context.Background(), user{}, id), tb.Load(id))
		}
		return future.JoinAll(as(1), as(2))
	}, func(t *testing.T, got []result) { exectest.Equal(t, got, []result{{Value: 1}, {Value: 1}}) })
}
