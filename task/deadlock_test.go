package task_test

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

type source interface{ Tasks() []task.Info }

// lockBoth takes first, and a second later waits for second.
func lockBoth(name string, first, second func() future.Future[*lock.Guard]) future.Future[future.Unit] {
	return task.Named(name, async.Proc(func(co *async.Co) {
		defer async.Await(co, first()).Unlock()
		async.Sleep(co, time.Second)
		async.Await(co, second()).Unlock()
	}))
}

// deadlocksAfter spawns the tasks, and a minute later returns the cycle that each is on.
func deadlocksAfter(t *testing.T, k exectest.Kind, spawn func(task.Spawner)) map[string]string {
	t.Helper()
	ex := k.New(task.Debug())
	stop, err := task.Start(t.Context(), ex)
	exectest.Is(t, err, nil)
	defer stop()
	spawn(ex)
	time.Sleep(time.Minute)
	cycles := map[string]string{}
	for _, info := range ex.(source).Tasks() {
		if info.Deadlock != "" {
			cycles[info.Name] = info.Deadlock
		}
	}
	return cycles
}

func TestACycleIsDumpedAndLoggedOnce(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		log := exectest.CaptureLog(t)
		var a, b lock.Mutex
		cycles := deadlocksAfter(t, k, func(s task.Spawner) {
			h := task.Spawn(s, lockBoth("ab", a.Lock, b.Lock))
			task.Spawn(s, lockBoth("ba", b.Lock, a.Lock))
			task.Spawn(s, task.Named("stuck, but not on the cycle", h))
			async.Go(s, func(co *async.Co) {
				for {
					async.Sleep(co, 100*time.Millisecond)
				}
			})
		})
		const cycle = `#2 "ab" waits for #3 "ba", which waits for #2 "ab"`
		exectest.Equal(t, cycles, map[string]string{"ab": cycle, "ba": cycle})
		exectest.Contains(t, log.String(), "futures: deadlock", strconv.Quote(cycle), "held by")
		exectest.Equal(t, strings.Count(log.String(), "\n"), 1)
	})
}

func TestCyclesOfEveryKind(t *testing.T) {
	tests := map[string]struct {
		spawn func(task.Spawner)
		want  []string // the tasks on the cycle
	}{
		"locked twice": {func(s task.Spawner) {
			var mu lock.Mutex
			task.Spawn(s, lockBoth("twice", mu.Lock, mu.Lock))
		}, []string{"twice"}},
		"joined under a lock": {func(s task.Spawner) {
			var mu lock.Mutex
			task.Spawn(s, task.Named("parent", async.Proc(func(co *async.Co) {
				defer async.Await(co, mu.Lock()).Unlock()
				async.Await(co, task.Spawn(s, task.Named("child", mu.Lock()))).Drop()
			})))
		}, []string{"child", "parent"}},
		"a group awaited under a lock": {func(s task.Spawner) {
			var mu lock.Mutex
			task.Spawn(s, task.Named("parent", async.Proc(func(co *async.Co) {
				defer async.Await(co, mu.Lock()).Unlock()
				g := task.NewGroup[*lock.Guard](s)
				g.Go(task.Named("child", future.Map(mu.Lock(), future.Ok)))
				async.Await(co, g).Drop()
			})))
		}, []string{"child", "parent"}},
		"a reader behind a writer": {func(s task.Spawner) {
			var mu lock.RWMutex
			task.Spawn(s, lockBoth("reader", mu.RLock, mu.RLock))
			task.Spawn(s, task.Named("writer", async.Proc(func(co *async.Co) {
				async.Sleep(co, time.Millisecond)
				async.Await(co, mu.Lock()).Unlock()
			})))
		}, []string{"reader", "writer"}},
		"none, with a timeout": {func(s task.Spawner) {
			var a, b lock.Mutex
			task.Spawn(s, lockBoth("ab", a.Lock, b.Lock))
			task.Spawn(s, delay.Timeout(time.Hour, lockBoth("ba", b.Lock, a.Lock)))
		}, nil},
		"none, with a holder that sleeps": {func(s task.Spawner) {
			var mu lock.Mutex
			for range 2 {
				async.Go(s, func(co *async.Co) {
					defer async.Await(co, mu.Lock()).Unlock()
					sleepLong(co)
				})
			}
		}, nil},
		"none, with permits handed on": {func(s task.Spawner) {
			sem := lock.NewSemaphore(1)
			async.Go(s, func(co *async.Co) {
				for {
					permit := async.Await(co, sem.Acquire(1)).Value
					async.GoLocal(co, func(co *async.Co) { defer permit.Release(); sleepLong(co) })
				}
			})
		}, nil},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
				log := exectest.CaptureLog(t)
				exectest.Equal(t, slices.Sorted(maps.Keys(deadlocksAfter(t, k, test.spawn))), test.want)
				exectest.Equal(t, strings.Contains(log.String(), "deadlock"), test.want != nil)
			})
		})
	}
}

func TestACycleIsFollowedAcrossShards(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exectest.CaptureLog(t)
		pool, err := executor.NewPool(executor.PoolConfig{Shards: 2}, task.Debug())
		exectest.Is(t, err, nil)
		defer func() { exectest.Is(t, pool.Close(), nil) }()
		var a, b lock.Mutex
		task.Spawn(pool, lockBoth("ab", a.Lock, b.Lock))
		task.Spawn(pool, lockBoth("ba", b.Lock, a.Lock))
		time.Sleep(time.Minute)
		onCycle := slices.DeleteFunc(pool.Tasks(), func(i task.Info) bool { return i.Deadlock == "" })
		exectest.Equal(t, len(onCycle), 2)
	})
}

type badDescriber struct{ future.Future[int] }

func (badDescriber) Describe() future.Wait { panic("boom") }

func TestADumpOutlivesAPanicInDescribe(t *testing.T) {
	ex := executor.New(task.Debug())
	defer func() { exectest.Is(t, ex.Close(), nil) }()
	task.Spawn[int](ex, badDescriber{future.Never[int]()})
	exectest.Equal(t, ex.Tasks()[0].Wait.String(), "task_test.badDescriber (Describe panicked: boom)")
}
