package task_test

import (
	"runtime"
	"strconv"
	"testing"
	"testing/synctest"
	"time"
	"weak"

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
	const steps = 2000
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
