package executor_test

import (
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

//futurevet:ignore-file blocking the tests of stalls need polls that block

type probe = futuretest.Probe[int]

func step(t *testing.T, ex *executor.LocalExecutor, budget time.Duration) time.Duration {
	t.Helper()
	wait, err := ex.Step(budget)
	exectest.Is(t, err, nil)
	return wait
}

func TestStepTellsWhenTheNextTimerIsDue(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		exectest.Equal(t, step(t, ex, ms), executor.Forever)
		first, second := task.Spawn(ex, delay.For(time.Hour)), task.Spawn(ex, delay.For(time.Hour+time.Second))
		exectest.Equal(t, step(t, ex, ms), time.Hour)
		first.Cancel()
		time.Sleep(time.Minute)
		time.Sleep(step(t, ex, ms) - time.Nanosecond)
		exectest.Equal(t, step(t, ex, ms), time.Nanosecond)
		time.Sleep(time.Nanosecond)
		exectest.Equal(t, step(t, ex, ms), executor.Forever)
		exectest.Equal(t, second.State(), task.Completed)
	})
}

func TestStepKeepsToItsBudget(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		task.Spawn(ex, worker(100*us, true))
		for budget, want := range map[time.Duration]time.Duration{0: 100 * us, 300 * us: 300 * us, 2500 * us: 2500 * us} {
			start := time.Now()
			exectest.Equal(t, step(t, ex, budget), 0)
			exectest.Equal(t, time.Since(start), want)
		}
	})
}

func TestOnWorkIsCalledOnceBetweenSteps(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		calls, p := 0, new(probe)
		task.Spawn(ex, p)
		ex.OnWork(func() { calls++ })
		exectest.Equal(t, calls, 1)
		task.Spawn(ex, future.Lazy(func() int { p.Wake(); return 0 })) // during a step
		step(t, ex, ms)
		exectest.Equal(t, calls, 1)
		p.Wake()
		task.Spawn(ex, future.Yield())
		exectest.Equal(t, calls, 2)
	})
}

func TestStepsAndRunsExcludeEachOther(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		nested := func() error { _, err := ex.Step(ms); return err }
		inStep := task.Spawn(ex, future.Then(future.Lazy(nested), func(err error) future.Future[error] {
			return future.Map(delay.For(time.Hour), func(unit) error { return err })
		}))
		step(t, ex, ms)
		start := time.Now()
		exectest.Is(t, exectest.Run(t, ex, inStep).Value, task.ErrRunning)
		exectest.Equal(t, time.Since(start), time.Hour) // the timer moved into the run
		exectest.Is(t, exectest.Run(t, ex, future.Lazy(nested)), task.ErrRunning)
	})
}

func TestCloseOrGoexitInAStepEndsEveryTask(t *testing.T) {
	for _, exit := range []bool{false, true} {
		stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
			p := new(probe)
			async.Spawn(ex, func(co *async.Co) (int, error) { return async.Await(co, p), nil })
			task.Spawn(ex, future.Lazy(func() error {
				if exit {
					runtime.Goexit()
				}
				return ex.Close()
			}))
			go func() {
				_, err := ex.Step(ms)
				exectest.Is(t, err, task.ErrClosed)
			}()
			synctest.Wait()
			exectest.Equal(t, p.Drops(), 1)
		})
	}
}

func blockFor(d time.Duration) { time.Sleep(d) }

func TestAStallIsReportedWhileItLasts(t *testing.T) {
	reported := make(chan task.Stall, 10)
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		q := ex.NewQueue(executor.QueueConfig{Name: "slow"})
		task.Spawn(q, future.Lazy(func() int { blockFor(time.Second); return 0 }))
		task.Spawn(q, stream.Collect(stream.FromSeq(func(func(int) bool) { blockFor(time.Second) })))
		async.Spawn(q, func(co *async.Co) (int, error) {
			async.Sleep(co, time.Hour) // waiting is no stall
			blockFor(9 * ms)
			async.Await(co, future.Yield())
			blockFor(time.Second)
			return 0, nil
		})
		exectest.Run(t, ex, task.Drain())
	}, task.OnStall(10*ms, func(s task.Stall) { reported <- s }))
	close(reported)
	exectest.Equal(t, len(reported), 3)
	for s := range reported {
		exectest.Equal(t, s.Duration, 10*ms)
		exectest.Contains(t, s.Queue+string(s.Stack), "slow", "executor_test.blockFor")
	}
}

func TestStepAsksForAnotherWhileATaskWaitsForALull(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		h := task.Spawn(ex, delay.Idle(time.Hour))
		exectest.Equal(t, []time.Duration{step(t, ex, 0), step(t, ex, 0)}, []time.Duration{0, executor.Forever})
		exectest.Equal(t, h.State(), task.Completed)
	})
}

func TestDrainEndsInATaskThatHasNeverWaited(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		var h *task.JoinHandle[[]unit]
		task.Spawn(ex, future.OnFirstPoll(func(ctx *future.Context) future.Future[unit] {
			h = task.SpawnLocal(ctx, future.JoinAll(task.Drain(), future.Yield()))
			return future.Yield()
		}))
		step(t, ex, time.Second)
		exectest.Equal(t, h.State(), task.Completed)
	})
}

func TestAQueueThatARunEmptiedUsesUpNoStep(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		q := queue(ex, 0)
		exectest.Run(t, ex, future.Lazy(func() bool { return task.Spawn(q, future.Value(1)) != nil }))
		p := new(probe)
		task.Spawn(ex, p)
		step(t, ex, 0)
		exectest.Equal(t, p.Polls(), 1)
	})
}
