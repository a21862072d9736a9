package line_test

import (
	"context"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

// join gives a wait for m a place in line.
func join(ctx *future.Context, m *lock.Mutex) future.Future[*lock.Guard] {
	f := m.Lock()
	if f.Poll(ctx).IsReady() {
		panic("the mutex was free")
	}
	return f
}

// askForReview has the executor of ctx review the line of m, and leaves that line empty.
func askForReview(ctx *future.Context, m *lock.Mutex) {
	first, second := join(ctx, m), join(ctx, m)
	future.Drop(first)
	future.Drop(second)
}

// overtake unlocks held, and needs the offer to a forgotten wait to lapse.
func overtake(m *lock.Mutex, held *lock.Guard) func(*async.Co) error {
	return func(co *async.Co) error {
		defer future.Drop(join(co.Context(), m))
		second := join(co.Context(), m)
		held.Unlock()
		async.Await(co, second).Unlock()
		return nil
	}
}

func TestAnOfferLapsesAtTheEndOfTheTurnInWhichItWasMade(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m lock.Mutex
		held, _ := m.TryLock()
		start := time.Now()
		exectest.Is(t, async.Exec(t.Context(), executor.New(), overtake(&m, held)), nil)
		exectest.Equal(t, time.Since(start), 0)
	})
}

func TestABlockedExecutorKeepsNoOfferFromLapsingOnAnother(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m lock.Mutex
		held, _ := m.TryLock()
		exectest.Is(t, exectest.Run(t, executor.New(), exectest.Do(func(ctx *future.Context) error {
			askForReview(ctx, &m)
			//futurevet:ignore the test is about a blocked executor
			return async.Exec(t.Context(), executor.New(), overtake(&m, held))
		})), nil)
	})
}

func TestAReviewIsNotLostWhenATaskEndsTheGoroutine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m lock.Mutex
		held, _ := m.TryLock()
		go func() {
			_, _ = task.Run(context.Background(), executor.New(), exectest.Do(func(ctx *future.Context) error {
				askForReview(ctx, &m)
				ctx.AfterTurn(releaser{held})
				runtime.Goexit()
				return nil
			}))
		}()
		synctest.Wait()
		_, free := m.TryLock()
		exectest.Equal(t, free, true)
	})
}

type releaser struct{ held *lock.Guard }

func (r releaser) Wake() { r.held.Unlock() }
