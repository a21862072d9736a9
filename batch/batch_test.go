package batch_test

import (
	"errors"
	"io"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

type (
	result = future.Result[int]
	answer = future.Future[future.Result[map[int]int]]
)

// A store doubles keys, in a second. It lacks 0, fails on -1 and panics on -2.
type store struct {
	mu      sync.Mutex
	batches [][]int
}

func (s *store) fetch(keys []int) answer {
	s.mu.Lock()
	s.batches = append(s.batches, slices.Sorted(slices.Values(keys)))
	s.mu.Unlock()
	return async.Try(func(co *async.Co) (map[int]int, error) {
		async.Sleep(co, time.Second)
		values := map[int]int{}
		for _, key := range keys {
			switch {
			case key == -1:
				return nil, io.EOF
			case key == -2:
				panic(io.EOF)
			case key > 0:
				values[key] = 2 * key
			}
		}
		return values, nil
	})
}

func loadAll(l *batch.Loader[int, int], keys ...int) future.Future[[]result] {
	loads := make([]future.Future[result], len(keys))
	for i, key := range keys {
		loads[i] = l.Load(key)
	}
	return future.JoinAll(loads...)
}

func TestABatchLeavesWhenNothingElseCanRun(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		s, ex := new(store), k.New()
		l := batch.New(s.fetch)
		for key := range 3 {
			async.Spawn(ex, func(co *async.Co) (int, error) {
				for range 10 * key {
					async.Await(co, future.Yield())
				}
				return async.TryAwait(co, l.Load(key+1))
			})
		}
		took := exectest.Run(t, ex, async.Func(func(co *async.Co) time.Duration {
			start := delay.Now(co.Context())
			exectest.Equal(t, async.Await(co, loadAll(l, 1, 0, 1)), []result{{Value: 2}, {Err: batch.ErrNotFound}, {Value: 2}})
			return delay.Now(co.Context()).Sub(start)
		}))
		exectest.Equal(t, s.batches, [][]int{{0, 1, 2, 3}})
		if k.Name != "go" && k.Name != "workers" { // which cannot tell, and wait a millisecond
			exectest.Equal(t, took, time.Second)
		}
	})
}

func TestABatchLeavesUnderConstantLoad(t *testing.T) {
	for _, k := range exectest.Kinds() {
		ex := k.New()
		task.Spawn(ex, future.Loop(0, func(int) bool { return true }, future.Value[int]))
		l := batch.New(func([]int) answer { return future.Value(future.Ok(map[int]int{1: 2})) }, batch.MaxWait(time.Millisecond))
		exectest.Equal(t, exectest.Run(t, ex, l.Load(1)), future.Ok(2))
	}
}

func TestAFailedBatchFailsAllItsCallersAndNoOthers(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		got := exectest.Run(t, k.New(), loadAll(batch.New(new(store).fetch, batch.MaxSize(2)), 1, -1, 2, -2, 3))
		exectest.Equal(t, got, []result{{Err: io.EOF}, {Err: io.EOF}, {Err: io.EOF}, {Err: io.EOF}, {Value: 6}})
		_, panicked := errors.AsType[*task.PanicError](got[2].Err)
		exectest.Equal(t, panicked, true)

		broken := batch.New(func([]int) answer { panic(io.EOF) })
		exectest.Is(t, exectest.Run(t, k.New(), broken.Load(1)).Err, io.EOF)
	})
}

func TestTheCacheKeepsValuesButNotErrors(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		s := new(store)
		l := batch.New(s.fetch, batch.Cache())
		for _, keys := range [][]int{{0, 1, 2}, {0, 1, 3, -1}, {1, 2, 3}} {
			exectest.Equal(t, exectest.Run(t, k.New(), loadAll(l, keys...))[slices.Index(keys, 1)], future.Ok(2))
			l.Forget(2)
		}
		exectest.Equal(t, s.batches, [][]int{{0, 1, 2}, {-1, 0, 3}, {2, 3}})
	})
}

func TestOneCallersCancellationTouchesNoOther(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		s := new(store)
		l := batch.New(s.fetch)
		got := exectest.Run(t, k.New(), future.JoinAll(
			delay.TryTimeout(0, l.Load(1)), delay.TryTimeout(time.Second/2, l.Load(2)), l.Load(2)))
		exectest.Equal(t, got, []result{{Err: delay.ErrTimeout}, {Err: delay.ErrTimeout}, {Value: 4}})
		exectest.Equal(t, s.batches, [][]int{{2}})
	})
}

func TestABatchThatNobodyWantsIsCancelled(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		stuck := new(futuretest.Probe[future.Result[map[int]int]])
		l := batch.New(func([]int) answer { return stuck })
		exectest.Run(t, k.New(), future.Join2(delay.Timeout(time.Second, l.Load(1)), task.Drain()))
		exectest.Equal(t, stuck.Drops(), 1)
	})
}

func TestACallerAsksAgainIfTheBatchsExecutorStops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := new(store)
		l := batch.New(s.fetch, batch.Cache())
		go exectest.Run(t, executor.New(), delay.Timeout(time.Second/2, l.Load(1)))
		synctest.Wait()
		exectest.Equal(t, exectest.Run(t, executor.New(), l.Load(1)), future.Ok(2))
		exectest.Equal(t, s.batches, [][]int{{1}, {1}})
	})
}

func TestTheTaskLimitDoesNotRefuseABatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New(task.MaxTasks(1))
		task.Spawn(ex, future.Never[int]())
		exectest.Equal(t, exectest.Run(t, ex, batch.New(new(store).fetch).Load(1)), future.Ok(2))
	})
}

func TestGoexitInAFetchIsAnError(t *testing.T) {
	l := batch.New(func([]int) answer { runtime.Goexit(); return nil })
	exectest.Is(t, exectest.Run(t, goexec.New(), l.Load(1)).Err, task.ErrCanceled)
}

// The model: each frame's batches are the distinct keys still wanted and not
// cached, in order, and every caller that is left gets its value.
func TestLoaderFollowsItsModel(t *testing.T) {
	exectest.Property(t, func(rt *rapid.T) {
		var got [][]int
		l := batch.New(func(keys []int) answer {
			got = append(got, keys)
			values := map[int]int{}
			for _, key := range keys {
				values[key] = 2 * key
			}
			return future.Value(future.Ok(values))
		}, batch.Cache())
		var want [][]int
		cached, ex := map[int]bool{}, sim.New(0)
		for range rapid.IntRange(1, 4).Draw(rt, "frames") {
			var loads []future.Future[result]
			var asked []int
			var results []result
			wanted := map[int]bool{}
			for _, key := range rapid.SliceOf(rapid.IntRange(1, 9)).Draw(rt, "keys") {
				if !cached[key] && !slices.Contains(asked, key) {
					asked = append(asked, key)
				}
				if !cached[key] && len(wanted) > 0 && rapid.Bool().Draw(rt, "drop") {
					loads, results = append(loads, delay.TryTimeout(0, l.Load(key))), append(results, result{Err: delay.ErrTimeout})
				} else {
					loads, results = append(loads, l.Load(key)), append(results, future.Ok(2*key))
					if !cached[key] {
						wanted[key] = true
					}
				}
			}
			exectest.Equal(t, exectest.Run(t, ex, future.JoinAll(loads...)), append([]result{}, results...))
			maps.Copy(cached, wanted)
			if len(wanted) > 0 {
				want = append(want, slices.DeleteFunc(asked, func(key int) bool { return !wanted[key] }))
			}
		}
		exectest.Equal(t, got, want)
	})
}

func TestAZeroLoaderNamesItsConstructor(t *testing.T) {
	var l batch.Loader[int, int]
	exectest.Panics(t, "batch.New", func() { l.Load(1) })
	exectest.Panics(t, "batch.New", func() { l.Forget(1) })
}

func TestALateBatchDoesNotReplaceALaterValue(t *testing.T) {
	for _, patience := range []time.Duration{time.Second, time.Hour} { // cancelled, or only forgotten
		everywhere(t, func() future.Future[[]result] {
			var version atomic.Int32
			tb := newTable(func(int) future.Future[result] {
				if v := version.Add(1); v > 1 {
					return same(int(v))
				}
				return after(time.Minute, same(1))
			}, batch.Cache())
			reload := future.OnFirstPoll(func(*future.Context) future.Future[result] {
				tb.Forget(1)
				return tb.Load(1)
			})
			return future.JoinAll(delay.TryTimeout(patience, tb.Load(1)), after(2*time.Second, reload), after(time.Hour, tb.Load(1)))
		}, func(t *testing.T, got []result) { exectest.Equal(t, got[1:], []result{{Value: 2}, {Value: 2}}) })
	}
}

func TestAnUnpolledLoadHoldsNobodyUpAndKeepsItsValue(t *testing.T) {
	everywhere(t, func() future.Future[[]result] {
		tb := countdown(inline)
		return async.Func(func(co *async.Co) []result {
			idle := tb.Load(2)
			async.Await(co, future.PollOnce(future.Lend(idle)))
			return append(async.Await(co, loadAll(tb.Loader, 2, 3)), async.Await(co, idle))
		})
	}, func(t *testing.T, got []result) {
		exectest.Equal(t, got, []result{{Value: 2}, {Value: 3}, {Value: 2}})
	})
}
