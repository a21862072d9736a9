package limit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/time/rate"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/limit"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

type result = future.Result[future.Unit]

// seconds gives the time that each wait takes, or -1 if it fails.
func seconds(waits ...future.Future[result]) future.Future[[]float64] {
	var timed []future.Future[float64]
	for _, f := range waits {
		timed = append(timed, async.Func(func(co *async.Co) float64 {
			start := delay.Now(co.Context())
			if async.Await(co, f).Err != nil {
				return -1
			}
			return delay.Now(co.Context()).Sub(start).Seconds()
		}))
	}
	return future.JoinAll(timed...)
}

func sleep(d time.Duration) { time.Sleep(d); synctest.Wait() }

func TestWaitersAreServedInOrderAtTheRate(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		l := limit.New(1, 3)
		got := exectest.Run(t, k.New(), seconds(l.WaitN(2), l.WaitN(3), l.Wait(), l.WaitN(0), l.Wait()))
		exectest.Equal(t, got, []float64{0, 2, 3, 0, 4})
	})
}

func TestThoseBehindADroppedWaitMoveUp(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		l := limit.New(1, 1)
		impatient := func() future.Future[result] { return delay.TryTimeout(time.Second/2, l.Wait()) }
		future.Drop(l.Wait())
		got := exectest.Run(t, k.New(), seconds(l.Wait(), impatient(), l.Wait(), impatient(), l.Wait()))
		exectest.Equal(t, got, []float64{0, -1, 1, -1, 2})
	})
}

func TestAWaitDroppedOnceItsTokenIsThereLeavesIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := limit.New(1, 1)
		futuretest.Step(t, l.Wait()).WantReady()
		first, second, third := exectest.Waiting(t, l.Wait()), exectest.Waiting(t, l.Wait()), exectest.Waiting(t, l.Wait())
		sleep(time.Second)
		first.WantWoken(true)
		second.WantPending()
		first.Drop()
		second.WantWoken(true)
		second.Drop()
		third.WantWoken(true)
		exectest.Is(t, third.WantReady().Err, nil)
		exectest.Waiting(t, l.Wait())
	})
}

func TestAWaiterThatIsNoLongerPolledIsPassedOver(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		for _, sameRun := range []bool{true, false} {
			l, ex := limit.New(1, 1), k.New()
			idle := l.Wait()
			begin := future.Join2(l.Wait(), future.PollOnce(future.Lend(idle)))
			var got []float64
			if sameRun {
				got = exectest.Run(t, ex, future.Join2(begin, seconds(l.Wait()))).Second
			} else {
				exectest.Run(t, ex, begin)
				got = exectest.Run(t, ex, seconds(l.Wait()))
			}
			exectest.Equal(t, append(got, exectest.Run(t, ex, seconds(idle))...), []float64{2, 0.995}) // the late one makes up 5 ms
		}
	})
}

func TestLateTimersKeepTheRateButAStallMakesNoFlood(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := limit.New(1000, 1)
		futuretest.Step(t, l.Wait()).WantReady()
		var line []*futuretest.Stepper[result]
		for range 100 {
			line = append(line, exectest.Waiting(t, l.Wait()))
		}
		servedAfter := func(d time.Duration) (n int) {
			for sleep(d); line[0].Poll().IsReady(); line = line[1:] {
				n++
			}
			return n
		}
		exectest.Equal(t, []int{servedAfter(3 * time.Millisecond), servedAfter(time.Minute)}, []int{3, 6})
	})
}

func TestExecutorsShareALimiter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, start := limit.New(10, 5), time.Now()
		var wg sync.WaitGroup
		for range 55 {
			wg.Go(func() {
				_, err := bridge.TryBlock(t.Context(), l.Wait())
				exectest.Is(t, err, nil)
			})
		}
		wg.Wait()
		exectest.Equal(t, time.Since(start), 5*time.Second)
	})
}

func TestAnImpossibleRequestFailsAtOnce(t *testing.T) {
	for _, c := range []struct {
		r        rate.Limit
		burst, n int
		want     error
	}{
		{1, 2, 3, limit.ErrImpossible}, {1, 0, 1, limit.ErrImpossible}, {1, 2, -1, limit.ErrImpossible},
		{0, 1, 1, limit.ErrImpossible}, {-1, 1, 1, limit.ErrImpossible}, {rate.Limit(math.NaN()), 1, 1, limit.ErrImpossible},
		{rate.Inf, 0, 9, nil}, {rate.Limit(math.Inf(1)), 0, 9, nil},
	} {
		exectest.Is(t, futuretest.Step(t, limit.New(c.r, c.burst).WaitN(c.n)).WantReady().Err, c.want)
	}
	exectest.Panics(t, "limit.New", func() { new(limit.Limiter).Wait() })
}

func TestATinyRateDoesNotOverflow(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		l := limit.New(1e-30, 1)
		got := exectest.Run(t, k.New(), seconds(l.Wait(), delay.TryTimeout(time.Hour, l.Wait()), delay.TryTimeout(time.Hour, l.Wait())))
		exectest.Equal(t, got, []float64{0, -1, -1})
	})
}

func TestWaitKeepsTheContract(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[result] {
			l := limit.New(1, 1)
			futuretest.Step(t, l.Wait()).WantReady()
			return futuretest.Script[result]{
				Future: l.Wait(),
				Steps:  []func(){func() { sleep(time.Second) }},
				Prompt: true,
				Check: func(got future.Option[result]) error {
					next := futuretest.Step(t, l.Wait())
					defer next.Drop()
					if left := next.Poll().IsReady(); left == got.OK {
						return fmt.Errorf("served: %v, token left: %v", got.OK, left)
					}
					return got.Value.Err
				},
			}
		}), nil)
	})
}

func TestNoCancellationWastesAToken(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 20, Cancel: true, Deterministic: true}, func(ex *sim.Executor) error {
		l, start := limit.New(1, 1), ex.Now()
		var served []time.Duration
		for range 4 {
			task.Spawn(ex, future.Map(l.Wait(), func(r result) result { served = append(served, ex.Now().Sub(start)); return r }))
		}
		if _, err := task.Run(context.Background(), ex, task.Drain()); err != nil && !errors.Is(err, task.ErrCanceled) {
			return err
		}
		want := []time.Duration{0, time.Second, 2 * time.Second, 3 * time.Second}
		if ex.Injected() {
			want = want[:len(served)]
		}
		if !slices.Equal(served, want) {
			return fmt.Errorf("served at %v", served)
		}
		return nil
	})
}
