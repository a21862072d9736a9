package task_test

import (
	"context"
	"errors"
	"io"
	"runtime"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

type (
	probe = futuretest.Probe[int]
	unit  = future.Unit
)

func TestAnUnjoinedPanicGoesToSlog(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		log := exectest.CaptureLog(t)
		ex := k.New()
		task.Spawn(ex, future.Lazy(func() int { panic("boom") }))
		exectest.Run(t, ex, task.Drain())
		exectest.Contains(t, log.String(), "boom", "TestAnUnjoinedPanicGoesToSlog")
	})
}

func TestPanicsInNestedDropsReachTheHook(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		log := exectest.CaptureLog(t)
		var got []string
		ex := k.New(task.OnPanic(func(p *task.PanicError) { got = append(got, p.Error()); panic("in the hook") }))
		bad := func(v string) future.Future[int] { return &probe{OnDrop: func() { panic(v) }} }
		task.Spawn(ex, future.JoinAll(bad("a"), future.Race(bad("b"), bad("c"))))
		exectest.Run(t, ex, future.Yield())
		exectest.Equal(t, got, []string{"panic: a", "panic: b", "panic: c"})
		exectest.Contains(t, log.String(), "in the hook")
	})
}

func TestGoexitInADropSparesNoOtherTask(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		ps := []*probe{{}, {OnDrop: runtime.Goexit}, {}, {OnDrop: runtime.Goexit}, {}}
		handles := []*task.JoinHandle[[]int]{
			task.Spawn(ex, future.JoinAll(ps[0], ps[1], ps[2])), task.Spawn(ex, future.JoinAll(ps[3], ps[4])),
		}
		go exectest.Run(t, ex, future.Yield())
		for _, h := range handles {
			_, err := h.Wait(t.Context())
			exectest.Is(t, err, task.ErrCanceled)
		}
		for _, p := range ps {
			exectest.Equal(t, p.Drops(), 1)
		}
	})
}

func TestTryFormsMergeTheErrors(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		partial := future.Result[int]{Value: 3, Err: io.EOF}
		exectest.Equal(t, exectest.Run(t, ex, task.TrySpawn(ex, future.Value(partial))), partial)
		v, err := task.TryRun(t.Context(), ex, future.Value(partial))
		exectest.Equal(t, future.Result[int]{Value: v, Err: err}, partial)

		// The root's own error is not taken for a panic of the root.
		caught := &task.PanicError{Value: "elsewhere"}
		_, err = task.TryRun(t.Context(), ex, future.Value(future.Err[int](caught)))
		exectest.Is(t, err, caught)
	})
}

func TestWait(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ex, p := k.New(), new(probe)
		h := task.Spawn(ex, p)
		go exectest.Run(t, ex, task.Drain())

		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err := h.Wait(impatient)
		exectest.Is(t, err, context.DeadlineExceeded)

		go func() {
			synctest.Wait()
			_, err := h.Wait(t.Context())
			exectest.Contains(t, err.Error(), "another Wait")
			p.Complete(5)
		}()
		v, err := h.Wait(t.Context())
		exectest.Equal(t, future.Result[int]{Value: v, Err: err}, future.Ok(5))
		_, err = h.Wait(t.Context())
		exectest.Contains(t, err.Error(), "was taken")
		exectest.Panics(t, "polled after", func() { h.Poll(future.NewContext(waker.Noop())) })
		synctest.Wait()
	})
}

func TestDroppingJoinAllCancelsAndDiscards(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, out, waiting := k.New(), new(probe), new(futuretest.Probe[*probe])
		all := task.JoinAll(task.Spawn(ex, future.Value(out)), task.Spawn(ex, waiting), task.Spawn(ex, future.Value(out)))
		exectest.Run(t, ex, future.Then(delay.Timeout(time.Second, all),
			func(future.Result[[]future.Result[*probe]]) future.Future[unit] { return task.Drain() }))
		exectest.Equal(t, []int{out.Drops(), waiting.Drops()}, []int{2, 1})
	})
}

func TestMaxTasksRefusesAndRecovers(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, refused := k.New(task.MaxTasks(1)), new(probe)
		first := task.Spawn(ex, delay.For(time.Second))
		got := exectest.Run(t, ex, future.OnFirstPoll(func(ctx *future.Context) future.Future[[]future.Result[int]] {
			second := task.SpawnLocal(ctx, refused)
			return future.Then(first, func(future.Result[unit]) future.Future[[]future.Result[int]] {
				return task.JoinAll(second, task.Spawn(ex, future.Value(3)))
			})
		}))
		exectest.Equal(t, got, []future.Result[int]{{Err: task.ErrFull}, {Value: 3}})
		exectest.Equal(t, refused.Drops(), 1)
	})
}

func TestSpawnLocalWorksWithNoExecutor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := task.SpawnLocal(future.NewContext(waker.Noop()), future.Map(delay.For(time.Hour), func(unit) int { return 7 }))
		v, err := h.Wait(t.Context())
		exectest.Equal(t, future.Result[int]{Value: v, Err: err}, future.Ok(7))
	})
}

func TestAFinishedFutureIsLetGoWhileItsHandleIsHeld(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, p := k.New(), new(probe)
		p.Complete(1)
		gone, h := weak.Make(p), task.Spawn(ex, p)
		exectest.Run(t, ex, task.Drain())
		runtime.GC()
		exectest.Equal(t, gone.Value() == nil, true)
		exectest.Equal(t, h.State(), task.Completed)
	})
}

func TestATaskThatNothingCanWakeIsReported(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		log, ex := exectest.CaptureLog(t), k.New()
		task.Spawn(ex, future.Never[int]())
		exectest.Run(t, ex, delay.For(time.Second))
		exectest.Equal(t, log.String(), "")
		task.Spawn(ex, forgetful{})
		exectest.Run(t, ex, delay.For(time.Second))
		exectest.Contains(t, log.String(), "without taking its waker", "future=task_test.forgetful")

		log = exectest.CaptureLog(t)
		task.Spawn(ex, task.Named("culprit", async.Func(func(co *async.Co) int { return async.Await(co, forgetful{}) })))
		exectest.Run(t, ex, delay.For(time.Second))
		exectest.Contains(t, log.String(), "task=culprit future=task_test.forgetful")
	})
}

type forgetful struct{}

func (forgetful) Poll(*future.Context) future.Poll[int] { return future.Pending[int]() }

// spawnerFunc is a Spawner from outside the module.
type spawnerFunc func(*task.Runnable)

func (f spawnerFunc) Submit(r *task.Runnable) { f(r) }

func TestAnOutsideSpawnerMayHoldOrRejectATask(t *testing.T) {
	var held *task.Runnable
	hold := spawnerFunc(func(r *task.Runnable) { held = r })
	ex, p := executor.New(), new(probe)
	h := task.Spawn(hold, p)
	h.Cancel() // before any executor has it
	ex.Submit(held)
	exectest.Panics(t, "submitted twice", func() { ex.Submit(held) })
	exectest.Is(t, exectest.Run(t, ex, h).Err, task.ErrCanceled)

	busy := errors.New("busy")
	h = task.Spawn(hold, p)
	held.Reject(busy)
	exectest.Is(t, exectest.Run(t, ex, h).Err, busy)
	exectest.Equal(t, []int{p.Polls(), p.Drops()}, []int{0, 2})
}

func TestBadArgumentsPanic(t *testing.T) {
	exectest.Panics(t, "nil future", func() { task.Spawn[int](executor.New(), nil) })
	exectest.Panics(t, "nil context or executor", func() { _, _ = task.Run(t.Context(), nil, future.Yield()) })
	exectest.Panics(t, "not from NewGroup", func() { new(task.Group[int]).Go(nil) })
	exectest.Panics(t, "task.MaxTasks", func() { task.MaxTasks(0) })
	exectest.Panics(t, "task.Turn", func() { task.Turn(0) })
	exectest.Panics(t, "task.OnPanic", func() { task.OnPanic(nil) })
}

func TestEveryDrainIsWoken(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		h := task.Spawn(ex, delay.Timeout(time.Second, task.Drain())) // the root keeps it waiting
		exectest.Run(t, ex, future.JoinAll(task.Drain(), task.Drain()))
		exectest.Is(t, exectest.Run(t, ex, h).Value.Err, delay.ErrTimeout)
	})
}

func TestTasksThatKeepPanickingStarveNoTimer(t *testing.T) {
	ex := executor.New(task.OnPanic(func(*task.PanicError) {}))
	var relay func(*future.Context) int
	relay = func(ctx *future.Context) int {
		task.SpawnLocal(ctx, exectest.Do(relay))
		panic("boom")
	}
	task.Spawn(ex, exectest.Do(relay))
	exectest.Is(t, exectest.Run(t, ex, delay.Timeout(time.Millisecond, future.Never[int]())).Err, delay.ErrTimeout)
}

func TestSpawnLocalAfterCloseIsRefused(t *testing.T) {
	ex := executor.New()
	h, _ := task.Run(t.Context(), ex, exectest.Do(func(ctx *future.Context) *task.JoinHandle[int] {
		exectest.Is(t, ex.Close(), nil)
		return task.SpawnLocal(ctx, future.Value(7))
	}))
	_, err := h.Wait(t.Context())
	exectest.Is(t, err, task.ErrClosed)
}

func TestDetachReportsAPanicInTheOutputsDrop(t *testing.T) {
	reports := 0
	ex := executor.New(task.OnPanic(func(*task.PanicError) { reports++ }))
	h := task.Spawn(ex, future.Value(&probe{OnDrop: func() { panic("boom") }}))
	exectest.Run(t, ex, task.Drain())
	h.Detach()
	exectest.Equal(t, reports, 1)
}

func TestAllCancelsTheRestAtTheFirstError(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, slow := k.New(), new(probe)
		all := task.All(task.Spawn(ex, slow), task.TrySpawn(ex, after(1, 0, io.EOF)))
		exectest.Is(t, exectest.Run(t, ex, future.Join2(all, task.Drain())).First.Err, io.EOF)
		exectest.Equal(t, slow.Drops(), 1)
		exectest.Is(t, task.ErrCanceled, context.Canceled)
	})
}

func TestDrainWaitsForWhatAnEndingTaskSpawns(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex, ran := k.New(), false
		task.Spawn(ex, future.Finally(future.Never[unit](), func() {
			time.Sleep(time.Second) //futurevet:ignore a slow drop, in which a parallel executor could end its run
			task.Spawn(ex, future.Lazy(func() unit { ran = true; return unit{} }))
		})).Cancel()
		exectest.Run(t, ex, task.Drain())
		exectest.Equal(t, ran, true)
	})
}

func TestAZeroHandleNamesItsConstructor(t *testing.T) {
	h := new(task.JoinHandle[int])
	exectest.Panics(t, "task.Spawn", func() { h.Poll(future.NewContext(waker.Noop())) })
	exectest.Panics(t, "task.Spawn", func() { _, _ = h.Wait(t.Context()) })
}
