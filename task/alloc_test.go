package task_test

import (
	"io"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/exectest"
	"github.com/futures/futures/task"
)

// instant is a future that can be reused, so that only the task allocates.
type instant struct{}

func (instant) Poll(*future.Context) future.Poll[int] { return future.Ready(1000) }

type blank struct{}

func (blank) Poll(*future.Context) future.Poll[unit] { return future.Ready(unit{}) }

// allocsPerStep returns what one poll of a task that calls step allocates, over
// and above what a Run does.
func allocsPerStep(t *testing.T, k exectest.Kind, step func(*future.Context)) int {
	const steps = 300
	return int(testing.AllocsPerRun(3, func() {
		n := 0
		exectest.Run(t, k.New(), future.PollFunc(func(ctx *future.Context) future.Poll[unit] {
			if n++; n > steps {
				return future.Ready(unit{})
			}
			step(ctx)
			return future.Pending[unit]()
		}))
	})) / steps
}

func TestAllocations(t *testing.T) {
	for _, k := range exectest.Kinds() {
		if !k.FIFO {
			continue
		}
		exectest.Equal(t, map[string]int{
			"Context.Wake": allocsPerStep(t, k, func(ctx *future.Context) { ctx.Wake(ctx.Waker()) }),
			"Waker.Wake":   allocsPerStep(t, k, func(ctx *future.Context) { ctx.Waker().Wake() }),
			"SpawnLocal": allocsPerStep(t, k, func(ctx *future.Context) {
				task.SpawnLocal(ctx, instant{})
				ctx.Wake(ctx.Waker())
			}),
			"Detach": allocsPerStep(t, k, func(ctx *future.Context) {
				task.SpawnLocal(ctx, instant{}).Detach()
				ctx.Wake(ctx.Waker())
			}),
		}, map[string]int{"Context.Wake": 0, "Waker.Wake": 0, "SpawnLocal": 1, "Detach": 1})
	}
}

// burst spawns n tasks in one poll, whose outputs are output(0) to output(n-1).
func burst[T any](ctx *future.Context, n int, output func(int) T) (handles []*task.JoinHandle[T]) {
	for i := range n {
		handles = append(handles, task.SpawnLocal(ctx, future.Value(output(i))))
	}
	return handles
}

func TestABurstOfSpawnsSharesAllocations(t *testing.T) {
	perPoll := func(spawn func(*future.Context)) int {
		return allocsPerStep(t, exectest.Kinds()[0], func(ctx *future.Context) {
			for range 78 {
				spawn(ctx)
			}
			ctx.Wake(ctx.Waker())
		})
	}
	exectest.Equal(t, perPoll(func(ctx *future.Context) { task.SpawnLocal(ctx, instant{}) }), 18+60/6)
	// Types that alternate would waste most of each chunk.
	exectest.Equal(t, perPoll(func(ctx *future.Context) {
		task.SpawnLocal(ctx, instant{})
		task.SpawnLocal(ctx, blank{})
	}), 2*78)
}

func TestEveryTaskOfABurstIsItsOwn(t *testing.T) {
	var got []*task.JoinHandle[int]
	size := 0
	exectest.Run(t, executor.New(), future.Loop(unit{}, func(unit) bool { return size < 300 }, func(unit) future.Future[unit] {
		return future.Start(func(ctx *future.Context) future.Future[unit] {
			size += 1 + size/8
			got = append(got, burst(ctx, size, func(i int) int { return len(got) + i })...)
			burst(ctx, size%3*20, strconv.Itoa)
			return future.Yield()
		})
	}))
	for i, h := range got {
		if v, err := h.Wait(t.Context()); v != i || err != nil {
			t.Fatalf("task %d gave %d, %v", i, v, err)
		}
	}
}

func TestAnExecutorKeepsNoPartOfABurst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var last weak.Pointer[[64]byte]
		exectest.Run(t, executor.New(), future.Start(func(ctx *future.Context) future.Future[bool] {
			burst(ctx, 20, func(int) *[64]byte { out := new([64]byte); last = weak.Make(out); return out })
			return future.Map(delay.For(time.Second), func(unit) bool {
				runtime.GC()
				exectest.Equal(t, last.Value(), nil)
				return true
			})
		}))
	})
}

func TestALiveTaskKeepsNoErrorOfItsBurst(t *testing.T) {
	type heavy struct {
		error
		_ [64]byte
	}
	synctest.Test(t, func(t *testing.T) {
		var errs []weak.Pointer[heavy]
		fail := func(panics bool) future.Future[future.Result[int]] {
			return future.Lazy(func() future.Result[int] {
				err := &heavy{error: io.EOF}
				if errs = append(errs, weak.Make(err)); panics {
					panic(err)
				}
				return future.Err[int](err)
			})
		}
		exectest.Run(t, executor.New(task.OnPanic(func(*task.PanicError) {})), async.Func(func(co *async.Co) int {
			var awaited, detachedLate []*task.JoinHandle[int]
			for i := range 40 {
				task.TrySpawnLocal(co.Context(), future.Never[future.Result[int]]())
				task.TrySpawnLocal(co.Context(), fail(i%2 == 0)).Detach()
				awaited = append(awaited, task.TrySpawnLocal(co.Context(), fail(i%2 == 0)))
				detachedLate = append(detachedLate, task.TrySpawnLocal(co.Context(), fail(i%2 == 0)))
			}
			async.Sleep(co, time.Second)
			for i, h := range awaited {
				async.Await(co, h)
				detachedLate[i].Detach()
			}
			runtime.GC()
			exectest.Equal(t, slices.IndexFunc(errs, func(w weak.Pointer[heavy]) bool { return w.Value() != nil }), -1)
			return 0
		}))
	})
}

// burstAllocs returns the allocations for n waiting tasks that follow n others in one poll.
func burstAllocs[T any](co *async.Co, n int) int {
	handles := make([]*task.JoinHandle[T], 0, 2*n)
	allocs := testing.AllocsPerRun(1, func() { // which first calls it to warm up
		for range n {
			handles = append(handles, task.SpawnLocal(co.Context(), future.Never[T]()))
		}
	})
	future.Discard(handles)
	async.Sleep(co, time.Second)
	return int(allocs)
}

func TestChunksAreForFewAndSmallTasks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exectest.Run(t, executor.New(), async.Func(func(co *async.Co) int {
			got := []bool{burstAllocs[int](co, 3000) >= 3000, burstAllocs[[100]int](co, 300) >= 300, burstAllocs[int](co, 300) < 60}
			exectest.Equal(t, got, []bool{true, true, true})
			return 0
		}))
	})
}
