package sim_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

type unit = future.Unit

// jitter runs three tasks that retry, and returns the schedule.
func jitter(t *testing.T, seed uint64) string {
	ex := sim.New(seed)
	for _, name := range []string{"a", "b", "c"} {
		task.Spawn(ex, task.Named(name, delay.Retry(delay.Backoff{Attempts: 3, Jitter: 1},
			func() future.Future[future.Result[int]] {
				return future.Map(future.Yield(), func(unit) future.Result[int] { return future.Err[int](io.EOF) })
			})))
	}
	exectest.Run(t, ex, task.Named("main", task.Drain()))
	return ex.Schedule()
}

func TestASeedGivesOneScheduleOnEveryPlatform(t *testing.T) {
	want, err := os.ReadFile("testdata/seed-7.txt")
	exectest.Is(t, err, nil)
	exectest.Equal(t, jitter(t, 7), string(want))
	exectest.Equal(t, jitter(t, 8) == string(want), false)
}

func TestSeedsReachEveryOrder(t *testing.T) {
	orders := map[string]bool{}
	for seed := range uint64(100) {
		ex, order := sim.New(seed), ""
		for _, name := range []string{"a", "b", "c"} {
			task.Spawn(ex, future.Lazy(func() unit { order += name; return unit{} }))
		}
		exectest.Run(t, ex, task.Drain())
		orders[order] = true
	}
	exectest.Equal(t, len(orders), 6)
}

func TestTheClockJumpsAndLastsFromRunToRun(t *testing.T) {
	ex := sim.New(0)
	for range 2 {
		exectest.Run(t, ex, future.Race(delay.For(25*time.Hour), delay.For(24*time.Hour)))
	}
	exectest.Equal(t, ex.Now(), time.Date(2000, 1, 3, 0, 0, 0, 0, time.UTC))
}

func TestADeadlockListsItsTasks(t *testing.T) {
	ex := sim.New(0)
	var a, b lock.Mutex
	both := func(name string, first, second *lock.Mutex) future.Future[future.Result[unit]] {
		return task.Named(name, async.Try(func(co *async.Co) (unit, error) {
			defer async.Await(co, first.Lock()).Unlock()
			async.Sleep(co, time.Second)
			async.Await(co, second.Lock()).Unlock()
			return unit{}, nil
		}))
	}
	_, spawnSite := task.Spawn(ex, both("a then b", &a, &b)), exectest.Here(0)
	g := task.NewGroup[unit](ex).SetLimit(1)
	g.Go(future.Value(future.Ok(unit{})))
	groupSite := func() string { g.Go(both("b then a", &b, &a)); return exectest.Here(0) }()
	_, err := task.TryRun(t.Context(), ex, g)
	exectest.Is(t, err, sim.ErrDeadlock)
	exectest.Contains(t, err.Error(), "after 1s", `"*task.Group[struct {}]" is waiting`,
		`"a then b" is waiting, spawned at `+spawnSite, `"b then a" is waiting, spawned at `+groupSite)
	_, free := a.TryLock()
	exectest.Equal(t, free, true)
}

func TestTheStepLimitCatchesALivelock(t *testing.T) {
	ex := sim.New(0)
	ex.StepLimit = 5000
	_, err := task.Run(t.Context(), ex, task.Named("spinner", future.Loop(unit{},
		func(unit) bool { return true }, func(unit) future.Future[unit] { return future.Yield() })))
	exectest.Is(t, err, sim.ErrStepLimit)
	exectest.Contains(t, err.Error()+ex.Schedule(), `"spinner" is scheduled`, "(4000 earlier steps)")
}

func TestABlockingCallBeatsAVirtualTimeout(t *testing.T) {
	ex, gate := sim.New(0), make(chan int)
	call := bridge.Go(func(context.Context) (int, error) { return <-gate, nil })
	go func() { // opens the gate only when the simulation has had every chance to move on
		for len(ex.Tasks()) == 0 || ex.Tasks()[0].State != task.Waiting {
			runtime.Gosched()
		}
		gate <- 1
	}()
	start := ex.Now()
	exectest.Equal(t, exectest.Run(t, ex, delay.TryTimeout(time.Nanosecond, call)), future.Ok(1))
	exectest.Equal(t, ex.Now(), start)
}

func TestWaitingForAGoChannelIsNoDeadlockAndStopsNoClock(t *testing.T) {
	ex, ch := sim.New(0), make(chan int)
	r := bridge.NewReceiver(ch)
	exectest.Is(t, exectest.Run(t, ex, delay.Timeout(time.Hour, r.Recv())).Err, delay.ErrTimeout)
	go func() { ch <- 1 }()
	exectest.Equal(t, exectest.Run(t, ex, r.Recv()), future.Some(1))
	_, err := task.Run(t.Context(), ex, future.Never[int]())
	exectest.Is(t, err, sim.ErrDeadlock)
}

// careless takes a lock with no defer, so a cancellation can leak it.
func careless(ex *sim.Executor) error {
	var m lock.Mutex
	_, err := async.Run(context.Background(), ex, func(co *async.Co) (unit, error) {
		async.Await(co, future.Yield())
		guard := async.Await(co, m.Lock())
		async.Await(co, future.Yield())
		guard.Unlock()
		return unit{}, nil
	})
	if _, free := m.TryLock(); !free {
		return errors.New("the lock leaked")
	} else if ex.Injected() {
		return nil
	}
	return err
}

func TestSearchInjectsACancellationAtEachSuspension(t *testing.T) {
	exectest.Is(t, sim.Search(sim.Config{}, careless), nil)
	f, _ := errors.AsType[*sim.Failure](sim.Search(sim.Config{Cancel: true}, careless))
	exectest.Equal(t, f.Error(), "seed 0, cancelling at suspension 2: the lock leaked")
	exectest.Contains(t, f.Schedule, "is cancelled here")
}

func TestSearchCatchesPanicsAndNondeterminism(t *testing.T) {
	exectest.Is(t, sim.Search(sim.Config{}, func(*sim.Executor) error { panic(io.EOF) }), io.EOF)
	exectest.Is(t, sim.Search(sim.Config{}, func(ex *sim.Executor) error {
		task.Spawn(ex, future.Lazy(func() int { panic(io.EOF) }))
		_, err := task.Run(t.Context(), ex, task.Drain())
		return err
	}), io.EOF)
	var leftOver time.Duration
	exectest.Is(t, sim.Search(sim.Config{Deterministic: true}, func(ex *sim.Executor) error {
		leftOver++
		_, err := task.Run(t.Context(), ex, delay.For(leftOver))
		return err
	}), sim.ErrNondeterministic)
}

// A recorder stands in for a testing.T that is meant to fail.
type recorder struct{ strings.Builder }

func (*recorder) Helper()                             {}
func (*recorder) Name() string                        { return "TestBank/a.b" }
func (r *recorder) Failed() bool                      { return r.Len() > 0 }
func (r *recorder) Errorf(format string, args ...any) { fmt.Fprintf(r, format, args...) }

func TestTestPrintsACommandThatReplays(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "")
	var search, replay, bad recorder
	sim.Test(&search, sim.Config{Cancel: true}, careless)
	exectest.Contains(t, search.String(), "the lock leaked", "suspends", `FUTURES_SIM_SEED=0:2 go test -run '^TestBank$/^a\.b$'`)
	t.Setenv("FUTURES_SIM_SEED", "0:2")
	sim.Test(&replay, sim.Config{}, careless)
	exectest.Equal(t, replay.String(), search.String())
	t.Setenv("FUTURES_SIM_SEED", "seven")
	sim.Test(&bad, sim.Config{}, careless)
	t.Setenv("FUTURES_SIM_SEED", "0:99")
	sim.Test(&bad, sim.Config{}, careless)
	exectest.Contains(t, bad.String(), "want SEED", "search again")
}

func TestTestPrintsTheSeedOfAnErrorOrAFatal(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "")
	for _, fatal := range []bool{false, true} {
		var r recorder
		runs, done := 0, make(chan struct{})
		go func() {
			defer close(done)
			sim.Test(&r, sim.Config{}, func(*sim.Executor) error {
				runs++
				if runs == 4 {
					r.Errorf("wrong\n")
					if fatal {
						runtime.Goexit()
					}
				}
				return nil
			})
		}()
		<-done
		exectest.Contains(t, r.String(), "FUTURES_SIM_SEED=3 ")
	}
}

func TestAHoldReleasedAtAnyMomentIsNoticed(t *testing.T) {
	const rounds = 3000
	ex := sim.New(0)
	exectest.Run(t, ex, async.Func(func(co *async.Co) unit {
		for range rounds {
			go virtual.HoldClock(co.Context()).Release()
			async.Sleep(co, time.Second)
		}
		return unit{}
	}))
	exectest.Equal(t, ex.Now().Sub(sim.New(0).Now()), rounds*time.Second)
}

func TestASearchSeesAPanicInTheDropOfAFailedValue(t *testing.T) {
	type result = future.Result[*futuretest.Probe[unit]]
	next := func(*futuretest.Probe[unit]) future.Future[result] { return future.Never[result]() }
	for name, start := range map[string]func(task.Spawner, result){
		"TryCollect": func(s task.Spawner, r result) { task.Spawn(s, stream.TryCollect(stream.Of(r))) },
		"AndThen":    func(s task.Spawner, r result) { task.Spawn(s, future.AndThen(future.Value(r), next)) },
		"MapOk":      func(s task.Spawner, r result) { task.Spawn(s, future.MapOk(future.Value(r), next)) },
		"OrElse": func(s task.Spawner, r result) {
			task.Spawn(s, future.OrElse(future.Value(r), func(error) future.Future[result] { return future.Value(result{}) }))
		},
		"FlattenResult": func(s task.Spawner, r result) {
			task.Spawn(s, future.FlattenResult(future.Value(future.Result[result]{Value: r, Err: r.Err})))
		},
	} {
		err := sim.Search(sim.Config{Seeds: 1}, func(ex *sim.Executor) error {
			start(ex, result{Value: &futuretest.Probe[unit]{OnDrop: func() { panic(name) }}, Err: io.EOF})
			_, err := task.Run(t.Context(), ex, task.Drain())
			return err
		})
		exectest.Contains(t, fmt.Sprint(err), "panic: "+name)
	}
}

func TestTheScheduleShowsThePollThatEndedTheGoroutine(t *testing.T) {
	ex, ended := sim.New(1), make(chan unit)
	go func() {
		defer close(ended)
		_, _ = task.Run(t.Context(), ex, task.Named("culprit", future.Lazy(func() unit { runtime.Goexit(); return unit{} })))
	}()
	<-ended
	exectest.Contains(t, ex.Schedule(), "culprit")
}

func TestADeferSeesTheSimulationWhenItIsCancelled(t *testing.T) {
	ex := sim.New(1)
	var at time.Time
	var draw uint64
	exectest.Run(t, ex, delay.Timeout(time.Second, async.Func(func(co *async.Co) unit {
		defer func() { at, draw = delay.Now(co.Context()), task.Rand(co.Context()).Uint64() }()
		return async.Await(co, future.Never[unit]())
	})))
	exectest.Equal(t, at, ex.Now())
	exectest.Equal(t, draw, sim.New(1).Uint64())
}

func TestATimerWithAWakerOfItsOwnIsNoDeadlock(t *testing.T) {
	ex, timer := sim.New(0), delay.For(time.Second)
	start := ex.Now()
	task.Spawn(ex, delay.For(time.Hour)) // which the clock must not jump to
	exectest.Run(t, ex, future.PollFunc(func(ctx *future.Context) future.Poll[unit] {
		return timer.Poll(ctx.WithWaker(waker.Func(ctx.Waker().Wake)))
	}))
	exectest.Equal(t, ex.Now().Sub(start), time.Second)
}
