package delay_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

// These tests are of a task that has set many timers, which a LocalExecutor gives one of its own.

func manyTimeouts(co *async.Co, length time.Duration) {
	for range 100 {
		async.Await(co, delay.Timeout(length, future.Yield()))
	}
}

func afterManyTimeouts(t *testing.T, length time.Duration, test func(*testing.T, *async.Co)) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		exectest.Run(t, k.New(), async.Proc(func(co *async.Co) {
			manyTimeouts(co, length)
			test(t, co)
		}))
	})
}

func takes[T any](t *testing.T, co *async.Co, f future.Future[T], want time.Duration) {
	t.Helper()
	start := delay.Now(co.Context())
	async.Await(co, f)
	exectest.Equal(t, delay.Now(co.Context()).Sub(start), want)
}

func TestTimeoutsInALoopEndOnTimeWhateverCameBefore(t *testing.T) {
	afterManyTimeouts(t, time.Minute, func(t *testing.T, co *async.Co) {
		for _, d := range []time.Duration{time.Second, time.Hour, time.Minute, 1} {
			takes(t, co, delay.Timeout(d, future.Never[int]()), d)
			takes(t, co, delay.Timeout(3*d, delay.For(2*d)), 2*d)
			takes(t, co, delay.Timeout(2*d, delay.For(3*d)), 2*d)
			takes(t, co, future.Join2(delay.For(d), delay.For(2*d)), 2*d)
		}
	})
}

func TestADelayOnItsTasksTimerCanMoveAndBeReset(t *testing.T) {
	afterManyTimeouts(t, time.Second, func(t *testing.T, co *async.Co) {
		started := func() *delay.Delay {
			d := delay.For(time.Minute)
			d.Poll(co.Context())
			exectest.Equal(t, d.Describe().Due.Sub(delay.Now(co.Context())), time.Minute)
			return d
		}
		takes(t, co, future.JoinAll[future.Unit](started()), time.Minute)
		takes(t, co, task.SpawnLocal(co.Context(), started()), time.Minute)
		d := started()
		d.Reset(time.Hour)
		takes(t, co, d, time.Hour)
	})
}

func TestAResetWakesATaskThatHasItsOwnTimer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
			manyTimeouts(co, time.Hour)
			d := delay.For(time.Hour)
			task.SpawnLocal(co.Context(), exectest.Do(func(*future.Context) bool { d.Reset(time.Second); return true }))
			takes(t, co, d, time.Second)
		}))
	})
}

func TestATaskKeepsItsTimerUntilItEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
			timers := (*poll.Context)(co.Context()).Worker().Timers
			async.Await(co, task.SpawnLocal(co.Context(), async.Proc(func(co *async.Co) {
				manyTimeouts(co, time.Minute)
				_, armed := timers.Next()
				exectest.Equal(t, armed, true)
			})))
			_, armed := timers.Next()
			exectest.Equal(t, armed, false)
		}))
	})
}

func TestAStepIsNotAskedForOnBehalfOfATimeoutThatHasEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New()
		task.Spawn(ex, async.Proc(func(co *async.Co) {
			manyTimeouts(co, time.Second)
			async.Sleep(co, time.Minute)
		}))
		wait, err := ex.Step(time.Hour)
		exectest.Is(t, err, nil)
		exectest.Equal(t, wait, time.Minute)
		exectest.Is(t, ex.Close(), nil)
	})
}

// Timers that are due together fire in the order in which they were armed.
func TestASimulationArmsNoTimerAroundAFutureThatOnlyYields(t *testing.T) {
	exectest.Run(t, sim.New(1), exectest.Do(func(ctx *future.Context) bool {
		f := delay.Timeout(time.Minute, future.Yield())
		defer future.Drop(f)
		f.Poll(ctx)
		_, armed := (*poll.Context)(ctx).Worker().Timers.Next()
		exectest.Equal(t, armed, false)
		return true
	}))
}
