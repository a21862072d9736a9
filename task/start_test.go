package task_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

func ExampleStart() {
	ctx, ex := context.Background(), executor.New()
	stop, err := task.Start(ctx, ex)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(bridge.Call(ctx, ex, future.Value("served")))
	stop()
	_, err = bridge.Call(ctx, ex, future.Value("too late"))
	fmt.Println(err)
	// Output:
	// served <nil>
	// task: executor closed
}

func mustStart(ctx context.Context, t *testing.T, ex task.Executor) (stop func()) {
	t.Helper()
	stop, err := task.Start(ctx, ex)
	if err != nil {
		t.Fatal(err)
	}
	return stop
}

func callError(t *testing.T, s task.Spawner) error {
	_, err := bridge.Call(t.Context(), s, future.Value(1))
	return err
}

func TestStopDropsTheTasksAndRefusesLaterOnes(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		logged, dropped := exectest.CaptureLog(t), false
		ex := struct{ task.Executor }{k.New(task.MaxTasks(1))} // with no Close method
		stop := mustStart(t.Context(), t, ex)
		time.Sleep(time.Hour)                                                                                        // being idle ends nothing, even in a simulation
		h := task.Spawn(ex, future.Finally(future.Never[int](), func() { time.Sleep(time.Second); dropped = true })) //futurevet:ignore stop must wait for a slow drop
		synctest.Wait()
		var stoppers sync.WaitGroup
		for range 2 {
			stoppers.Go(func() { stop(); exectest.Equal(t, dropped, true) })
		}
		stoppers.Wait()
		_, err := h.Wait(t.Context())
		exectest.Is(t, err, task.ErrCanceled)
		exectest.Is(t, callError(t, ex), task.ErrClosed)
		exectest.Equal(t, logged.String(), "")
	})
}

func TestNoCallIsLeftWaitingByStop(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		for range 50 {
			ex := k.New()
			stop := mustStart(t.Context(), t, ex)
			var callers sync.WaitGroup
			for range 4 {
				callers.Go(func() {
					for callError(t, ex) == nil {
						runtime.Gosched()
					}
				})
			}
			exectest.Is(t, callError(t, ex), nil)
			stop()
			callers.Wait() // the bubble fails if this waits for ever
		}
	})
}

func TestStartSaysWhyItCannotAndHarmsNothing(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		refused := func(ctx context.Context, want error) {
			_, err := task.Start(ctx, ex)
			exectest.Is(t, err, want)
		}
		ended, cancel := context.WithCancelCause(t.Context())
		cancel(io.EOF)
		refused(ended, io.EOF)
		stop := mustStart(t.Context(), t, ex)
		refused(t.Context(), task.ErrRunning)
		exectest.Is(t, callError(t, ex), nil)
		stop()
		refused(t.Context(), task.ErrClosed)
	})
	exectest.Panics(t, "task.Start: nil", func() { _, _ = task.Start(t.Context(), nil) })
}

func TestAStartedExecutorHasTheValuesOfItsContextAndOutlivesIt(t *testing.T) {
	type key struct{}
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		ctx, cancel := context.WithCancel(context.WithValue(t.Context(), key{}, "v"))
		defer mustStart(ctx, t, ex)()
		cancel()
		synctest.Wait()
		got, err := bridge.Call(t.Context(), ex, exectest.Do(func(c *future.Context) any { return c.Values().Value(key{}) }))
		exectest.Is(t, err, nil)
		exectest.Equal(t, got, "v")
	})
}

func TestAStartedExecutorThatFailsIsClosedAndReported(t *testing.T) {
	for want, f := range map[string]future.Future[int]{
		"Goexit": future.Lazy(func() int { runtime.Goexit(); return 0 }),
		"step limit": future.PollFunc(func(c *future.Context) future.Poll[int] {
			c.Waker().Wake()
			return future.Pending[int]()
		}),
	} {
		synctest.Test(t, func(t *testing.T) {
			logged, ex := exectest.CaptureLog(t), sim.New(1)
			ex.StepLimit = 100
			defer mustStart(t.Context(), t, ex)()
			task.Spawn(ex, f)
			synctest.Wait()
			exectest.Is(t, callError(t, ex), task.ErrClosed)
			exectest.Contains(t, logged.String(), "task.Start", want)
		})
	}
}
