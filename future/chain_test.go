package future_test

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

// yieldThen is a step that suspends, which is what makes a naive chain quadratic.
func yieldThen(n int) future.Future[int] {
	return future.Map(future.Yield(), func(unit) int { return n + 1 })
}

func TestLongChainsNeedNoStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20)) // nested polls would overflow this
	const n = 50_000
	fold := func(f future.Future[int]) future.Future[int] {
		for range n {
			f = future.Map(future.Then(f, yieldThen), identity)
		}
		return f
	}
	var recurse func(int) future.Future[int]
	recurse = func(left int) future.Future[int] {
		if left == 0 {
			return future.Value(0)
		}
		return future.Then(future.Yield(), func(unit) future.Future[int] {
			return future.Map(recurse(left-1), func(sum int) int { return sum + 1 })
		})
	}
	exectest.Equal(t, ready(t, fold(future.Value(0))), n)
	exectest.Equal(t, ready(t, recurse(n)), n)

	p := new(probe)
	future.Drop(fold(p))
	exectest.Equal(t, p.Drops(), 1)
}

func TestRecursionTakesConstantMemory(t *testing.T) {
	heap := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	const n = 100_000
	before := heap()
	exectest.Equal(t, ready(t, future.Loop(0, func(i int) bool {
		if i == n && heap()-before > 1<<20 {
			t.Error("the loop keeps its past steps")
		}
		return i < n
	}, yieldThen)), n)
}

func TestAReadyLoopYields(t *testing.T) {
	s := futuretest.Step(t, future.Loop(0, func(int) bool { return true }, future.Value[int]))
	s.WantPending()
	s.WantWoken(true)
}

func TestAChainThatYieldsHoldingAnOutputDiscardsIt(t *testing.T) {
	out := new(probe)
	f := future.Value(out)
	for range 20_000 {
		f = future.Then(future.Map(f, func(p *probe) *probe { return p }), future.Value[*probe])
	}
	s := futuretest.Step(t, f)
	for range 2 { // part of the way up
		s.WantPending()
	}
	s.Drop()
	exectest.Equal(t, out.Drops(), 1)
}

func TestAChainWhoseFunctionPanickedDropsNothingTwice(t *testing.T) {
	p := new(probe)
	p.Complete(1)
	s := futuretest.Step(t, future.Map(future.Map(p, func(int) int { panic("boom") }), identity))
	exectest.Panics(t, "boom", func() { s.Poll() })
	s.Drop()
	exectest.Equal(t, p.Drops(), 0)
}

func TestAChainCanBeExtendedAfterItsFirstPoll(t *testing.T) {
	f := future.Then(future.Value(1), yieldThen)
	exectest.Equal(t, f.Poll(future.NewContext(waker.Noop())).IsReady(), false)
	exectest.Equal(t, ready(t, future.Then(f, yieldThen)), 3)
}

func TestAShortChainHandsOnItsOutputEvenWhenTheTurnIsOver(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		f := ok(1)
		for range 10 {
			f = future.OrElse(future.MapOk(f, identity), fail)
		}
		exectest.Equal(t, exectest.Run(t, k.New(), exectest.Do(func(ctx *future.Context) bool {
			for !ctx.ShouldYield() {
				continue
			}
			return f.Poll(ctx).IsReady()
		})), true)
	})
}
