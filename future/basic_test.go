package future_test

import (
	"errors"
	"io"
	"runtime"
	"strconv"
	"testing"
	"weak"

	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

type (
	probe    = futuretest.Probe[int]
	fallible = futuretest.Probe[future.Result[int]]
	unit     = future.Unit
)

func ready[T any](t *testing.T, f future.Future[T]) T {
	t.Helper()
	return futuretest.Step(t, f).WantReady()
}

func ok[T any](v T) future.Future[future.Result[T]] { return future.Value(future.Ok(v)) }

func fail(err error) future.Future[future.Result[int]] { return future.Value(future.Err[int](err)) }

func identity(n int) int { return n }

// pollAgain finishes f and returns a function that polls it once more.
func pollAgain[T any](t *testing.T, f future.Future[T]) func() {
	t.Helper()
	ready(t, f)
	return func() { f.Poll(future.NewContext(waker.Noop())) }
}

func TestPollAfterReadyPanics(t *testing.T) {
	one := func() future.Future[int] { return future.Value(1) }
	p, promised := future.NewPromise[int]()
	p.Resolve(1)
	for name, poll := range map[string]func(){
		"Value":    pollAgain(t, one()),
		"Lazy":     pollAgain(t, future.Lazy(func() int { return 1 })),
		"Yield":    pollAgain(t, future.Yield()),
		"PollFunc": pollAgain(t, exectest.Do(func(*future.Context) int { return 1 })),
		"Map":      pollAgain(t, future.Map(one(), identity)),
		"Then":     pollAgain(t, future.Then(one(), future.Value[int])),
		"JoinAll":  pollAgain(t, future.JoinAll[int]()),
		"Join3":    pollAgain(t, future.Join3(one(), one(), one())),
		"All":      pollAgain(t, future.All(fail(io.EOF))),
		"Any":      pollAgain(t, future.Any(ok(1))),
		"Race":     pollAgain(t, future.Race(one(), one())),
		"Select":   pollAgain(t, future.Select(one())),
		"Finally":  pollAgain(t, future.Finally(one(), func() {})),
		"Catch":    pollAgain(t, future.Catch(one())),
		"Lend":     pollAgain(t, future.Lend(one())),
		"PollOnce": pollAgain(t, future.PollOnce(one())),
		"Share":    pollAgain(t, future.Share(one())),
		"Promise":  pollAgain(t, promised),
	} {
		t.Run(name, func(t *testing.T) { exectest.Panics(t, "polled after it was ready", poll) })
	}
}

func TestMisusePanicsAtTheCall(t *testing.T) {
	exectest.Panics(t, "future.Race: no futures", func() { future.Race[int]() })
	exectest.Panics(t, "future.Select: no futures", func() { future.Select[int]() })
	exectest.Panics(t, "future.JoinAll: nil future", func() { future.JoinAll(future.Value(1), nil) })
	exectest.Panics(t, "future.Map: nil future", func() { future.Map(nil, identity) })
	exectest.Panics(t, "future.MapOk: nil future", func() { future.MapOk(nil, identity) })
	exectest.Panics(t, "future.MapErr: nil function", func() { future.MapErr(ok(1), nil) })
	exectest.Panics(t, "future.AndThen: nil function", func() { future.AndThen[int, int](ok(1), nil) })
	exectest.Panics(t, "future.OrElse: nil function", func() { future.OrElse(ok(1), nil) })
	exectest.Panics(t, "future.Loop: nil function", func() { future.Loop(0, nil, future.Value) })
	exectest.Panics(t, "future.Join3: nil future", func() { future.Join3[int, int](nil, nil, ok(1)) })
	exectest.Panics(t, "future.Then: nil function", func() { future.Then[int, int](future.Value(1), nil) })
	exectest.Panics(t, "nil waker", func() { future.NewContext(nil) })
}

func TestFuturesAreInert(t *testing.T) {
	p := new(probe)
	called := func() int { t.Error("a function ran with no poll"); return 0 }
	future.Drop(future.Join3(future.Share(p), future.Lazy(called),
		future.Loop(0, func(int) bool { return called() > 0 }, future.Value[int])))
	exectest.Equal(t, []int{p.Polls(), p.Drops()}, []int{0, 1})
}

func TestYieldWakesItself(t *testing.T) {
	s := futuretest.Step(t, future.Yield())
	s.WantPending()
	s.WantWoken(true)
	exectest.Equal(t, s.Poll().IsReady(), true)
}

func TestResultCombinators(t *testing.T) {
	double := func(n int) future.Future[future.Result[int]] { return ok(2 * n) }
	rescue := func(error) future.Future[future.Result[int]] { return ok(9) }
	wrap := func(err error) error { return errors.Join(err, io.ErrClosedPipe) }
	exectest.Equal(t, ready(t, future.MapOk(ok(1), strconv.Itoa)), future.Ok("1"))
	exectest.Equal(t, ready(t, future.MapOk(fail(io.EOF), strconv.Itoa)), future.Err[string](io.EOF))
	exectest.Equal(t, ready(t, future.MapErr(ok(1), wrap)), future.Ok(1))
	exectest.Is(t, ready(t, future.MapErr(fail(io.EOF), wrap)).Err, io.ErrClosedPipe)
	exectest.Equal(t, ready(t, future.AndThen(ok(2), double)), future.Ok(4))
	exectest.Is(t, ready(t, future.AndThen(fail(io.EOF), double)).Err, io.EOF)
	exectest.Equal(t, ready(t, future.OrElse(ok(1), rescue)), future.Ok(1))
	exectest.Equal(t, ready(t, future.OrElse(fail(io.EOF), rescue)), future.Ok(9))
	exectest.Is(t, ready(t, future.FlattenResult(ok(future.Err[int](io.EOF)))).Err, io.EOF)
}

func TestDiscardReachesInsideOutputs(t *testing.T) {
	p := new(probe)
	future.Discard(p)
	future.Discard[future.Dropper](p)
	future.Discard(future.Ok(future.Some(p)))
	future.Discard([][]future.Result[*probe]{{future.Ok(p), future.Err[*probe](io.EOF)}})
	future.Discard(future.Triple[*probe, int, []*probe]{First: p, Third: []*probe{nil, p}})
	future.Discard(future.Indexed[*probe]{Value: p})
	future.Discard(future.Result[*probe]{Value: p, Err: io.EOF})
	future.Discard[*probe](nil)
	future.Discard[future.Dropper](nil)
	exectest.Equal(t, p.Drops(), 8)

	byValue := make([]probe, 1)
	future.Discard(byValue)
	exectest.Equal(t, byValue[0].Drops(), 1)
}

func TestDropLogsAPanic(t *testing.T) {
	log := exectest.CaptureLog(t)
	after := new(probe)
	future.Drop(future.JoinAll(&probe{OnDrop: func() { panic("first") }}, &probe{OnDrop: func() { panic("second") }}, after))
	exectest.Contains(t, log.String(), "first", "second", "TestDropLogsAPanic")
	exectest.Equal(t, after.Drops(), 1)
}

func TestFinallyRunsOnce(t *testing.T) {
	for _, end := range []string{"ready", "dropped unpolled", "dropped waiting", "drop panics"} {
		t.Run(end, func(t *testing.T) {
			var order []string
			p := &probe{OnDrop: func() { order = append(order, "drop") }}
			s := futuretest.Step(t, future.Finally(p, func() { order = append(order, "finally") }))
			want := []string{"drop", "finally"}
			switch end {
			case "ready":
				p.Complete(1)
				s.WantReady()
				want = want[1:]
			case "dropped waiting":
				s.WantPending()
			case "drop panics":
				p.OnDrop, want = func() { panic("boom") }, want[1:]
				exectest.Panics(t, "boom", s.Drop)
			}
			s.Drop()
			exectest.Equal(t, order, want)
		})
	}
}

func TestCatchDropsWhatPanicked(t *testing.T) {
	p := &probe{OnPoll: func(*future.Context) { panic(io.EOF) }}
	err := ready(t, future.Catch(p)).Err
	exectest.Is(t, err, io.EOF)
	e, _ := errors.AsType[*future.PanicError](err)
	exectest.Contains(t, string(e.Stack), "TestCatchDropsWhatPanicked.func1")
	exectest.Equal(t, p.Drops(), 1)
}

func TestLendKeepsTheLoser(t *testing.T) {
	p := new(probe)
	exectest.Equal(t, ready(t, future.Select(future.Lend(p), future.Value(5))), future.Indexed[int]{Index: 1, Value: 5})
	exectest.Equal(t, ready(t, future.PollOnce(future.Lend(p))), future.None[int]())
	exectest.Equal(t, p.Drops(), 0)
	p.Complete(7)
	exectest.Equal(t, ready(t, future.PollOnce(p)), future.Some(7))
}

func TestFinishedChildrenAreLetGo(t *testing.T) {
	for name, wrap := range map[string]func(future.Future[int]) future.Future[[]int]{
		"JoinAll": func(f future.Future[int]) future.Future[[]int] { return future.JoinAll(f, future.Never[int]()) },
		"Then": func(f future.Future[int]) future.Future[[]int] {
			return future.Then(f, func(int) future.Future[[]int] { return future.Never[[]int]() })
		},
	} {
		p := new(probe)
		p.Complete(1)
		gone := weak.Make(p)
		futuretest.Step(t, wrap(p)).WantPending()
		runtime.GC()
		if gone.Value() != nil {
			t.Errorf("%s keeps a finished child", name)
		}
	}
}

func TestAFinallyThatPanicsLosesNoOutput(t *testing.T) {
	out := new(probe)
	s := futuretest.Step(t, future.Finally(future.Value(out), func() { panic("boom") }))
	exectest.Panics(t, "boom", func() { s.Poll() })
	s.Drop()
	exectest.Equal(t, out.Drops(), 1)
}

type (
	releaseFunc func()
	releaseMap  map[int]int
)

func (releaseFunc) Drop() { panic("dropped") }
func (releaseMap) Drop()  { panic("dropped") }

func TestANilDropperIsNotDropped(t *testing.T) {
	future.Some(releaseFunc(nil)).Drop()
	future.Some(releaseMap(nil)).Drop()
	exectest.Panics(t, "dropped", future.Some(releaseFunc(func() {})).Drop)
	exectest.Panics(t, "dropped", future.Some(releaseMap{}).Drop)
}
