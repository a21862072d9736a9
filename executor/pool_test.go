package executor_test

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func newPool(t *testing.T, c executor.PoolConfig) *executor.Pool {
	t.Helper()
	p, err := executor.NewPool(c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { exectest.Is(t, p.Close(), nil) })
	return p
}

func wait[T any](t *testing.T, h *task.JoinHandle[T]) T {
	t.Helper()
	v, err := h.Wait(t.Context())
	exectest.Is(t, err, nil)
	return v
}

func TestPoolPlacesTasks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPool(t, executor.PoolConfig{Shards: 3})
		index := executor.NewPerShard(p, func(shard int) int { return shard })
		where := func() future.Future[int] {
			return exectest.Do(func(ctx *future.Context) int { return *index.Get(ctx) })
		}
		for i := range 6 {
			exectest.Equal(t, wait(t, task.Spawn(p, where())), i%3)
		}
		for i, h := range executor.SpawnEach(p, func(int) future.Future[int] { return where() }) {
			exectest.Equal(t, wait(t, h), i)
		}
		used := map[*executor.LocalExecutor]bool{}
		for key := range 200 {
			used[executor.ShardFor(p, key)] = true
			exectest.Equal(t, executor.ShardFor(p, key).ID(), executor.ShardFor(p, key).ID())
		}
		exectest.Equal(t, len(used), 3)
		exectest.Is(t, exectest.Run(t, executor.New(), future.MapErr(future.Catch(where()), func(err error) error {
			exectest.Contains(t, err.Error(), "not on a shard")
			return context.Canceled
		})).Err, context.Canceled)
	})
}

func TestShardStateNeedsNoLockAndHandlesCrossShards(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPool(t, executor.PoolConfig{Shards: 4})
		counts := executor.NewPerShard(p, func(int) int { return 0 })
		count := func() future.Future[int] {
			return exectest.Do(func(ctx *future.Context) int { n := counts.Get(ctx); *n++; return *n })
		}
		for _, h := range executor.SpawnEach(p, func(int) future.Future[int] {
			return async.Func(func(co *async.Co) int {
				for i := range 400 {
					async.Await(co, task.Spawn(p.Shard(i%4), count()))
				}
				return 0
			})
		}) {
			wait(t, h)
		}
		exectest.Equal(t, wait(t, task.Spawn(p, count())), 401)
	})
}

func TestShutdownDrainsWorkThatHopsBetweenShards(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, start := newPool(t, executor.PoolConfig{Shards: 3}), time.Now()
		var hop func(int)
		hop = func(left int) {
			task.Spawn(p.Shard(left%3), future.Map(delay.For(time.Second), func(u unit) unit {
				if left > 1 {
					hop(left - 1)
				}
				return u
			}))
		}
		hop(10)
		exectest.Is(t, p.Shutdown(t.Context()), nil)
		exectest.Equal(t, time.Since(start), 10*time.Second)
		_, err := task.Spawn(p, future.Yield()).Wait(t.Context())
		exectest.Is(t, err, task.ErrClosed)
		exectest.Is(t, p.Shutdown(t.Context()), nil)
	})
}

func TestShutdownCancelsAtItsDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, stuck := newPool(t, executor.PoolConfig{}), new(probe)
		exectest.Equal(t, p.Len(), runtime.GOMAXPROCS(0))
		task.Spawn(p, stuck)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		exectest.Is(t, p.Shutdown(ctx), context.DeadlineExceeded)
		exectest.Equal(t, stuck.Drops(), 1)
	})
}

func TestGoexitDoesNotTakeAShardAway(t *testing.T) {
	p := newPool(t, executor.PoolConfig{Shards: 1, Pin: runtime.GOOS == "linux"})
	gate := new(probe)
	bystander := async.Spawn(p, func(co *async.Co) (int, error) { return async.Await(co, gate), nil })
	for range 3 {
		for _, quit := range []future.Future[int]{
			future.Lazy(func() int { runtime.Goexit(); return 0 }),
			async.Func(func(*async.Co) int { runtime.Goexit(); return 0 }),
		} {
			_, err := task.Spawn(p, quit).Wait(t.Context())
			exectest.Is(t, err, task.ErrCanceled)
		}
	}
	gate.Complete(7)
	exectest.Equal(t, wait(t, bystander), 7)
}

func TestNewPoolRejectsNegativeShards(t *testing.T) {
	_, err := executor.NewPool(executor.PoolConfig{Shards: -1})
	exectest.Contains(t, err.Error(), "Shards is -1")
}

func TestPoolListsTasksInShardOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPool(t, executor.PoolConfig{Shards: 2})
		executor.SpawnEach(p, func(shard int) future.Future[int] {
			return task.Named([]string{"first", "second"}[shard], future.Never[int]())
		})
		synctest.Wait()
		var names []string
		for _, info := range p.Tasks() {
			names = append(names, info.Name)
		}
		exectest.Equal(t, names, []string{"shard 0", "first", "shard 1", "second"})
	})
}

// A stallingContext holds up Shutdown each time that it turns to a shard.
type stallingContext struct {
	context.Context
	stall func()
}

func (c stallingContext) Done() <-chan struct{} {
	c.stall()
	return nil
}

func TestShutdownMissesNoHopWhereverItIsHeldUp(t *testing.T) {
	const hops = 4
	for stalls := range 1 << 6 { // a bit for each of its first waits: whether the relay moves on
		synctest.Test(t, func(t *testing.T) {
			p := newPool(t, executor.PoolConfig{Shards: 2})
			var ended atomic.Int32
			var hop func(int)
			hop = func(i int) {
				task.Spawn(p.Shard((i+1)%2), future.Map(delay.For(time.Second), func(unit) unit {
					ended.Add(1)
					if i+1 < hops {
						hop(i + 1)
					}
					return unit{}
				}))
			}
			hop(0)
			exectest.Is(t, p.Shutdown(stallingContext{t.Context(), func() {
				synctest.Wait()
				if stalls&1 != 0 {
					time.Sleep(time.Second)
					synctest.Wait()
				}
				stalls >>= 1
			}}), nil)
			exectest.Equal(t, ended.Load(), hops)
		})
	}
}

func TestADeferReachesItsShardWhenItIsCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPool(t, executor.PoolConfig{Shards: 2})
		shards, got := executor.NewPerShard(p, func(i int) int { return i }), -1
		wait(t, task.Spawn(p.Shard(1), delay.Timeout(time.Second, async.Func(func(co *async.Co) unit {
			defer func() { got = *shards.Get(co.Context()) }()
			return async.Await(co, future.Never[unit]())
		}))))
		exectest.Equal(t, got, 1)
	})
}
