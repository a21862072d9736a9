package task_test

import (
	"sync"
	"sync/atomic"
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// Each goroutine waits for its wake to be seen before it sends the next, so a
// single lost wake is a deadlock, which fails the bubble.
func TestNoWakeFromManyGoroutinesIsLost(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		const tasks, senders, wakes = 4, 4, 500
		ex := k.New()
		var wg sync.WaitGroup
		var handles []*task.JoinHandle[int]
		for range tasks {
			var slot waker.Slot
			var asked [senders]atomic.Bool
			var seen [senders]chan struct{}
			for i := range senders {
				seen[i] = make(chan struct{}, 1)
				wg.Go(func() {
					for range wakes {
						asked[i].Store(true)
						slot.Wake()
						<-seen[i]
					}
				})
			}
			count := 0
			handles = append(handles, task.Spawn(ex, future.PollFunc(func(ctx *future.Context) future.Poll[int] {
				slot.Set(ctx.Waker())
				for i := range asked {
					if asked[i].Swap(false) {
						count++
						seen[i] <- struct{}{}
					}
				}
				if count == senders*wakes {
					return future.Ready(count)
				}
				if count%7 == 0 && count > 0 && ctx.ShouldYield() {
					ctx.Wake(ctx.Waker())
				}
				return future.Pending[int]()
			})))
		}
		for _, r := range exectest.Run(t, ex, task.JoinAll(handles...)) {
			exectest.Equal(t, r, future.Ok(senders*wakes))
		}
		wg.Wait()
	})
}

func TestAnOutputRacingWithItsHandleIsDroppedOnce(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ex, outputs := k.New(), make([]probe, 3000)
		stop := task.Spawn(ex, future.Never[unit]())
		var wg sync.WaitGroup
		wg.Go(func() {
			exectest.Run(t, ex, future.Then(stop, func(future.Result[unit]) future.Future[unit] { return task.Drain() }))
		})
		for i := range outputs {
			h := task.Spawn(ex, future.Value(&outputs[i]))
			switch i % 3 {
			case 0:
				h.Drop()
			case 1:
				h.Detach()
			default:
				wg.Go(h.Cancel)
				out, _ := h.Wait(t.Context())
				future.Discard(out)
			}
		}
		stop.Cancel()
		wg.Wait()
		for i := range outputs {
			exectest.Equal(t, outputs[i].Drops(), 1)
		}
	})
}
