package bridge_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestACallThatNobodyRunsWarnsOnceAndGoesOnWaiting(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		logged, ex := exectest.CaptureLog(t), k.New()
		for round := range 2 { // before any run, and after one
			result := startCall(t.Context(), ex, future.Value(7))
			time.Sleep(time.Hour)
			exectest.Equal(t, strings.Count(logged.String(), "start it with task.Start"), round+1)
			stop := serve(t, ex)
			exectest.Equal(t, <-result, future.Ok(7))
			stop()
		}
	})
}

func TestACallOnAQueueThatNobodyRunsWarns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logged := exectest.CaptureLog(t)
		startCall(t.Context(), executor.New().NewQueue(executor.QueueConfig{}), future.Value(7))
		time.Sleep(2 * time.Second)
		exectest.Contains(t, logged.String(), "WARN", "bridge.Call")
	})
}

func TestACallOnALateAndBusyExecutorDoesNotWarn(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		logged, ex := exectest.CaptureLog(t), k.New()
		early := startCall(t.Context(), ex, future.Lazy(func() int { time.Sleep(time.Hour); return 1 })) //futurevet:ignore it keeps the executor busy
		time.Sleep(time.Second / 2)
		defer serve(t, ex)()
		synctest.Wait()
		behind := startCall(t.Context(), ex, future.Value(2))
		exectest.Equal(t, (<-early).Value+(<-behind).Value, 3)
		exectest.Equal(t, logged.String(), "")
	})
}

func TestACallBetweenSlowStepsDoesNotWarn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logged, ex := exectest.CaptureLog(t), executor.New()
		step := func() {
			_, err := ex.Step(time.Millisecond)
			exectest.Is(t, err, nil)
		}
		step()
		result := startCall(t.Context(), ex, future.Map(delay.For(time.Minute), func(future.Unit) int { return 7 }))
		for range 2 {
			time.Sleep(time.Hour)
			step()
		}
		exectest.Equal(t, <-result, future.Ok(7))
		exectest.Equal(t, logged.String(), "")
	})
}
