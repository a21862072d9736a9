package future_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// reporting returns an executor that gathers the panics that it is told of.
func reporting(got *[]*task.PanicError) task.Executor {
	return executor.New(task.OnPanic(func(e *task.PanicError) { *got = append(*got, e) }))
}

func TestProtectReportsAPanicAndGoesOn(t *testing.T) {
	var got []*task.PanicError
	out := exectest.Run(t, reporting(&got), exectest.Do(func(ctx *future.Context) int {
		ctx.Protect(func() { panic("boom") })
		return 1
	}))
	exectest.Equal(t, []any{out, len(got), got[0].Value}, []any{1, 1, "boom"})
}

func TestRepanicKeepsTheValueAndTheStack(t *testing.T) {
	var got []*task.PanicError
	exectest.Run(t, reporting(&got), future.OnFirstPoll(func(ctx *future.Context) future.Future[future.Result[int]] {
		return task.SpawnLocal(ctx, exectest.Do(func(ctx *future.Context) int {
			ctx.Repanic(&future.PanicError{Value: "boom", Stack: []byte("elsewhere")})
			return 0
		}))
	}))
	exectest.Equal(t, []any{len(got), got[0].Value, string(got[0].Stack)}, []any{1, "boom", "elsewhere"})
}

func TestYieldIfDueArrangesTheNextPoll(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		polls := 0
		exectest.Run(t, k.New(), future.PollFunc(func(ctx *future.Context) future.Poll[int] {
			polls++
			if polls < 3 {
				for range 10_000 {
					if ctx.YieldIfDue() {
						return future.Pending[int]()
					}
				}
			}
			return future.Ready(0)
		}))
		exectest.Equal(t, polls, 3)
	})
}

func TestAfterWakesComesAfterThePollThatAWakeCauses(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		polls, seen := 0, 0
		exectest.Run(t, k.New(), future.PollFunc(func(ctx *future.Context) future.Poll[int] {
			polls++
			if polls == 1 {
				self := ctx.Waker()
				self.Wake()
				ctx.Task().AfterWakes(waker.Func(func() { seen = polls; self.Wake() }))
			} else if seen > 0 {
				return future.Ready(0)
			}
			return future.Pending[int]()
		}))
		exectest.Equal(t, []int{seen, polls}, []int{2, 3})
	})
}

func TestAPollByHandHasNoTask(t *testing.T) {
	var wakes exectest.Wakes
	ref := future.NewContext(&wakes).Task()
	ref.AfterWakes(&wakes)
	exectest.Equal(t, ref == future.TaskRef{}, true)
	exectest.Equal(t, wakes, 0)
}

func TestAfterWakesRefusesANilWaker(t *testing.T) {
	exectest.Panics(t, "nil waker", func() { future.TaskRef{}.AfterWakes(nil) })
}

func TestAfterTurnWakesOnceEveryReadyTaskHasRun(t *testing.T) {
	var events []string
	exectest.Run(t, executor.New(task.Turn(time.Hour)), future.OnFirstPoll(func(ctx *future.Context) future.Future[future.Result[bool]] {
		ctx.AfterTurn(waker.Func(func() { events = append(events, "turn ended") }))
		first := ctx.Task()
		return task.SpawnLocal(ctx, exectest.Do(func(ctx *future.Context) bool {
			events = append(events, fmt.Sprint("child, same executor: ", ctx.Task().SameExecutor(first)))
			return true
		}))
	}))
	exectest.Equal(t, events, []string{"child, same executor: true", "turn ended"})
}

func TestAfterTurnSaysWhenThereAreNoTurns(t *testing.T) {
	ctx := future.NewContext(waker.Func(func() {}))
	exectest.Equal(t, ctx.AfterTurn(waker.Func(func() { t.Error("woken") })), false)
}

func TestTasksOfTwoExecutorsAreToldApart(t *testing.T) {
	a := exectest.Run(t, executor.New(), exectest.Do((*future.Context).Task))
	b := exectest.Run(t, executor.New(), exectest.Do((*future.Context).Task))
	exectest.Equal(t, []bool{a.SameExecutor(a), a.SameExecutor(b), a.SameExecutor(future.TaskRef{})}, []bool{true, false, false})
}

func TestEachTaskHasItsOwnLocalOnceItAsksForOne(t *testing.T) {
	type count int
	twice := func(ctx *future.Context) count {
		exectest.Equal(t, future.TaskLocal[count](ctx, false), nil)
		*future.TaskLocal[count](ctx, true)++
		*future.TaskLocal[count](ctx, true)++
		return *future.TaskLocal[count](ctx, false)
	}
	ex := executor.New()
	for range 2 {
		exectest.Equal(t, exectest.Run(t, ex, exectest.Do(twice)), 2)
	}
	exectest.Equal(t, future.TaskLocal[count](future.NewContext(waker.Noop()), true), nil)
}
