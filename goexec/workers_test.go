package goexec_test

import (
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

type unit = future.Unit

// hogs start tasks that are always the newest, and count their polls in steps.
var hogs = map[string]func(ctx *future.Context, steps *atomic.Int64){
	"wakes itself": func(ctx *future.Context, steps *atomic.Int64) {
		task.SpawnLocal(ctx, future.PollFunc(func(ctx *future.Context) future.Poll[unit] {
			steps.Add(1)
			ctx.Waker().Wake()
			return future.Pending[unit]()
		}))
	},
	"ping-pong": func(ctx *future.Context, steps *atomic.Int64) {
		ping, pings := channel.New[unit](1)
		pong, pongs := channel.New[unit](1)
		play := func(in *channel.Receiver[unit], out *channel.Sender[unit]) {
			task.SpawnLocal(ctx, async.Proc(func(co *async.Co) {
				for async.Await(co, in.Recv()).Err == nil && out.TrySend(unit{}) == nil {
					steps.Add(1)
				}
			}))
		}
		play(pings, pong)
		play(pongs, ping)
		_ = ping.TrySend(unit{}) // it has room
	},
	"spawn chain": spawnChain,
}

func spawnChain(ctx *future.Context, steps *atomic.Int64) {
	task.SpawnLocal(ctx, exectest.Do(func(ctx *future.Context) unit {
		steps.Add(1)
		spawnChain(ctx, steps)
		return unit{}
	}))
}

// A backlog must not get just one poll for each turn of the hogs, which in a bubble is thousands.
func TestNewerTasksStarveNeitherOlderOnesNorGoroutines(t *testing.T) {
	const backlog, patience = 1000, 200_000
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for name, start := range hogs {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var steps, done atomic.Int64
				exectest.Run(t, goexec.NewWorkers(), async.Proc(func(co *async.Co) {
					go done.Add(1)
					for range backlog {
						task.SpawnLocal(co.Context(), future.Lazy(func() int64 { return done.Add(1) }))
					}
					for range 3 {
						start(co.Context(), &steps)
					}
					for steps.Load() < 100 || done.Load() <= backlog && steps.Load() < patience {
						async.Await(co, future.Yield())
					}
					exectest.Equal(t, done.Load(), backlog+1)
				}))
			})
		})
	}
}

func TestOneGoroutinePollsManyTasks(t *testing.T) {
	const tasks = 1000
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	synctest.Test(t, func(t *testing.T) {
		ex, pollers := goexec.NewWorkers(), map[string]bool{}
		handles := make([]future.Future[future.Result[string]], tasks)
		for i := range handles {
			handles[i] = task.Spawn(ex, future.Lazy(func() string { return goroutineID(nil) }))
		}
		for _, id := range exectest.Run(t, ex, future.All(handles...)).Value {
			pollers[id] = true
		}
		if len(pollers) == 0 || len(pollers) > tasks/4 {
			t.Errorf("%d tasks were polled by %d goroutines", tasks, len(pollers))
		}
	})
}

func TestIdleWorkersHaveNoGoroutine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := goexec.NewWorkers()
		for range 100 {
			task.Spawn(ex, delay.For(time.Hour))
		}
		var stacks string
		go func() {
			synctest.Wait()
			buf := make([]byte, 1<<20)
			stacks = string(buf[:runtime.Stack(buf, true)])
		}()
		exectest.Run(t, ex, task.Drain())
		synctest.Wait()
		// The one goroutine inside the scheduler is that of Run, which waits for the root.
		exectest.Equal(t, goroutinesIn(stacks, "/internal/rt/sched"), 1)
	})
}

func goroutinesIn(stacks, pkg string) (n int) {
	for stack := range strings.SplitSeq(stacks, "\n\n") {
		if strings.Contains(stack, pkg) {
			n++
		}
	}
	return n
}

func TestATaskThatEndsItsGoroutineOrPanicsEndsAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var reported atomic.Int64
		ex := goexec.NewWorkers(task.OnPanic(func(*task.PanicError) { reported.Add(1) }))
		exectest.Run(t, ex, async.Proc(func(co *async.Co) {
			var exits, panics, returns [50]*task.JoinHandle[int]
			for i := range returns {
				returns[i] = task.SpawnLocal(co.Context(), future.Value(i))
				exits[i] = task.SpawnLocal(co.Context(), future.Lazy(func() int { runtime.Goexit(); return 0 }))
				panics[i] = task.SpawnLocal(co.Context(), future.Lazy(func() int { panic("boom") }))
			}
			for i := range returns {
				exectest.Equal(t, async.Await(co, returns[i]), future.Ok(i))
				exectest.Is(t, async.Await(co, exits[i]).Err, taskerr.ErrGoexit)
				exectest.Contains(t, fmt.Sprint(async.Await(co, panics[i]).Err), "boom")
			}
		}))
		exectest.Equal(t, reported.Load(), 50)
	})
}

// A goroutine that one run has left on its way would be outside the bubble of the next.
func TestARunIsPolledOnlyByGoroutinesOfItsOwn(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	onBoth(t, func(t *testing.T, newExecutor func(...task.Option) *goexec.Executor) {
		ex := newExecutor()
		for range 50 {
			exectest.Run(t, ex, exectest.Do(func(ctx *future.Context) unit {
				for range 100 {
					task.SpawnLocal(ctx, future.Value(0))
				}
				return unit{}
			}))
			synctest.Test(t, func(t *testing.T) {
				exectest.Equal(t, exectest.Run(t, ex, future.Lazy(time.Now)), time.Now())
			})
		}
	})
}
