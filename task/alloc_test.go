package task_test

import (
	"runtime"
	"testing"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

// instant is a future that can be reused, so that only the task allocates.
type instant struct{}

func (instant) Poll(*future.Context) future.Poll[int] { return future.Ready(1000) }

// allocsPerStep returns what one poll of a task that calls step allocates, over
// and above what a Run does.
func allocsPerStep(t *testing.T, k exectest.Kind, step func(*future.Context)) int {
	const steps = 300
	return int(testing.AllocsPerRun(3, func() {
		n := 0
		exectest.Run(t, k.New(), future.PollFunc(func(ctx *future.Context) future.Poll[unit] {
			n++
			if n > steps {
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

func TestAHandleKeepsNoOtherTaskAlive(t *testing.T) {
	finalized := make(chan struct{})
	kept := exectest.Run(t, executor.New(), exectest.Do(func(ctx *future.Context) (kept []*task.JoinHandle[int]) {
		for i := range 100 {
			h := task.SpawnLocal(ctx, instant{})
			if i == 50 {
				runtime.AddCleanup(h, func(c chan struct{}) { close(c) }, finalized)
			} else {
				kept = append(kept, h)
			}
		}
		return kept
	}))
	runtime.GC()
	<-finalized
	exectest.Equal(t, len(kept), 99)
	runtime.KeepAlive(kept)
}
