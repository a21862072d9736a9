package executor_test

import (
	"context"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

//futurevet:ignore-file blocking these polls are meant to be stuck

// blocker blocks its executor for three seconds.
func blocker() future.Future[unit] {
	return future.Lazy(func() unit { time.Sleep(3 * time.Second); return unit{} })
}

func spawnMany(s task.Spawner) {
	for range 100 {
		task.Spawn(s, future.Value(unit{}))
	}
}

// running runs ex until the test ends.
func running(t *testing.T, ex *executor.LocalExecutor) {
	ctx, cancel := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		_, _ = task.Run(ctx, ex, future.Never[unit]()) // ends only by ctx
	}()
	t.Cleanup(func() { cancel(); <-stopped })
	synctest.Wait()
}

func TestStatsShowAStuckExecutor(t *testing.T) {
	inAPoll := func(ex *executor.LocalExecutor, poll func(*future.Context)) {
		task.Spawn(ex, exectest.Do(func(ctx *future.Context) unit { poll(ctx); return unit{} }))
	}
	for name, c := range map[string]struct {
		jam      func(*executor.LocalExecutor)
		runnable uint64
	}{
		"spawned meanwhile": {func(ex *executor.LocalExecutor) {
			task.Spawn(ex, blocker())
			synctest.Wait()
			spawnMany(ex)
		}, 100},
		"spawned meanwhile on another queue": {func(ex *executor.LocalExecutor) {
			task.Spawn(ex, blocker())
			synctest.Wait()
			spawnMany(queue(ex, 0))
		}, 100},
		"spawned earlier in the turn": {func(ex *executor.LocalExecutor) {
			inAPoll(ex, func(ctx *future.Context) {
				task.SpawnLocal(ctx, blocker())
				for range 100 {
					task.SpawnLocal(ctx, future.Value(unit{}))
				}
			})
		}, 100},
		"queued on another queue before the turn": {func(ex *executor.LocalExecutor) {
			first, second := queue(ex, 0), queue(ex, 0)
			inAPoll(ex, func(*future.Context) { task.Spawn(first, blocker()); spawnMany(second) })
		}, 100},
		"spawned by the stuck poll": {func(ex *executor.LocalExecutor) {
			inAPoll(ex, func(ctx *future.Context) {
				task.SpawnLocal(ctx, future.Value(unit{}))
				time.Sleep(3 * time.Second)
			})
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ex := executor.New()
				running(t, ex)
				c.jam(ex)
				time.Sleep(time.Second)
				s := ex.Stats()
				exectest.Equal(t, []any{s.Runtime, s.MaxDelay, s.Runnable}, []any{time.Second, time.Second, c.runnable})

				time.Sleep(time.Minute)
				s = ex.Stats()
				exectest.Equal(t, []any{s.Runtime, s.MaxDelay, s.Runnable}, []any{3 * time.Second, 3 * time.Second, uint64(0)})
			})
		})
	}
}

func TestALongPollThatHoldsNobodyUpIsNoDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New()
		running(t, ex)
		task.Spawn(ex, worker(time.Second, false))
		time.Sleep(2500 * ms)
		s := ex.DefaultQueue().Stats()
		exectest.Equal(t, []any{s.Runtime, s.MaxDelay, s.Runnable}, []any{2500 * ms, time.Duration(0), uint64(0)})
	})
}

func TestStatsStandStillAfterARun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New()
		go func() {
			_, _ = task.Run(t.Context(), ex, exectest.Do(func(ctx *future.Context) unit { // does not return
				task.SpawnLocal(ctx, future.Never[unit]())
				runtime.Goexit()
				return unit{}
			}))
		}()
		time.Sleep(time.Second)
		exectest.Equal(t, ex.Stats().Counters, executor.Counters{Spawned: 2, Finished: 2, Polls: 1, Turns: 1})
	})
}

func TestTasksOfAnEarlierRunAreNotWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New()
		q := queue(ex, 0)
		exectest.Run(t, ex, future.Lazy(func() unit { spawnMany(q); return unit{} }))
		running(t, ex)
		time.Sleep(time.Second)
		task.Spawn(ex, blocker())
		synctest.Wait()
		task.Spawn(q, future.Never[unit]())
		exectest.Equal(t, q.Stats().MaxDelay, time.Duration(0))
	})
}

func TestPanickedAndRefusedTasksAreCounted(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		q := queue(ex, 0)
		task.Spawn(q, future.Lazy(func() unit { panic("oops") }))
		task.Spawn(q, future.Never[unit]()).Cancel()
		spawnMany(q)
		steps(t, ex, time.Second, q)
		exectest.Is(t, q.Remove(), nil)
		exectest.Is(t, ex.Close(), nil)
		spawnMany(ex)
		s := ex.Stats()
		exectest.Equal(t, []uint64{s.Spawned, s.Finished, s.Panicked, s.Refused}, []uint64{3, 3, 1, 199})
	}, task.MaxTasks(3), task.OnPanic(func(*task.PanicError) {}))
}
