package future_test

import (
	"errors"
	"io"
	"os"
	"runtime"
	"testing"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

func probes(n int) ([]*probe, []future.Future[int]) {
	ps, fs := make([]*probe, n), make([]future.Future[int], n)
	for i := range ps {
		ps[i] = new(probe)
		fs[i] = ps[i]
	}
	return ps, fs
}

func TestJoinPollsOnlyTheChildrenThatWoke(t *testing.T) {
	ps, fs := probes(10_000)
	s := futuretest.Step(t, future.JoinAll(fs...))
	for s.WantPending(); s.Woken(); {
		s.WantPending()
	}
	for i := len(ps) - 1; i > 0; i-- {
		ps[i].Complete(i)
		s.WantWoken(true)
		s.WantPending()
	}
	ps[0].Complete(0)
	for i, v := range s.WantReady() {
		if v != i || ps[i].Polls() != 2 || fs[i] != ps[i] {
			t.Fatalf("child %d gave %d after %d polls", i, v, ps[i].Polls())
		}
	}
}

func TestJoinWakesItsLatestWaker(t *testing.T) {
	p := new(probe)
	s := futuretest.Step(t, future.Join2(p, future.Value("b")))
	s.WantPending()
	s.WantPending()
	p.Complete(1)
	s.WantWoken(true)
	exectest.Equal(t, s.WantReady(), future.Pair[int, string]{First: 1, Second: "b"})
}

func TestJoinReturnsWhileAChildWakesItselfForEver(t *testing.T) {
	p := &probe{OnPoll: func(ctx *future.Context) { ctx.Waker().Wake() }}
	s := futuretest.Step(t, future.JoinAll(p))
	s.WantPending()
	s.WantWoken(true)
	exectest.Equal(t, p.Polls(), 1)
}

func TestAnAbandonedJoinDiscardsItsOutputs(t *testing.T) {
	out, waiting := new(probe), new(probe)
	s := futuretest.Step(t, future.Join3(future.Value(out), waiting, ok(out)))
	s.WantPending()
	s.Drop()
	exectest.Equal(t, []int{out.Drops(), waiting.Drops()}, []int{2, 1})
}

func TestAllStopsAtTheFirstError(t *testing.T) {
	out := new(probe)
	a, b := new(futuretest.Probe[future.Result[*probe]]), new(futuretest.Probe[future.Result[*probe]])
	s := futuretest.Step(t, future.All(ok(out), a, b))
	s.WantPending()
	b.Complete(future.Err[*probe](os.ErrClosed))
	a.Complete(future.Err[*probe](io.EOF))
	exectest.Is(t, s.WantReady().Err, io.EOF)
	exectest.Equal(t, []int{out.Drops(), a.Drops(), b.Drops()}, []int{1, 0, 1})
}

func TestJoinsOfNothing(t *testing.T) {
	exectest.Equal(t, ready(t, future.JoinAll[int]()), []int{})
	exectest.Equal(t, ready(t, future.All[int]()), future.Ok([]int{}))
	exectest.Contains(t, ready(t, future.Any[int]()).Err.Error(), "no futures")
}

func TestAnyGivesEveryErrorInInputOrder(t *testing.T) {
	slow := new(fallible)
	s := futuretest.Step(t, future.Any(slow, fail(io.EOF)))
	s.WantPending()
	slow.Complete(future.Err[int](os.ErrClosed))
	err := s.WantReady().Err
	exectest.Is(t, err, io.EOF)
	exectest.Equal(t, err.Error(), errors.Join(os.ErrClosed, io.EOF).Error())
}

func TestTheFirstOfThoseReadyTogetherWins(t *testing.T) {
	for _, n := range []int{3, 30} { // small and large races work differently
		ps, fs := probes(n)
		s := futuretest.Step(t, future.Select(fs...))
		s.WantPending()
		ps[2].Complete(20)
		ps[1].Complete(10)
		exectest.Equal(t, s.WantReady(), future.Indexed[int]{Index: 1, Value: 10})
		exectest.Equal(t, []int{ps[0].Drops(), ps[1].Drops(), ps[2].Drops(), ps[2].Polls()}, []int{1, 0, 1, 1})
	}
}

func TestSelect2TellsWhichSideWon(t *testing.T) {
	got := ready(t, future.Select2(future.Never[int](), future.Value("b")))
	exectest.Equal(t, got, future.Either[int, string]{Second: future.Some("b")})
}

func TestALoserWhoseDropPanicsCostsNothingElse(t *testing.T) {
	log := exectest.CaptureLog(t)
	last := new(probe)
	exectest.Equal(t, ready(t, future.Race(future.Value(1), &probe{OnDrop: func() { panic("boom") }}, last)), 1)
	exectest.Equal(t, last.Drops(), 1)
	exectest.Contains(t, log.String(), "boom")
}

func TestATreeOfSmallJoinsYields(t *testing.T) {
	var tree func(int) future.Future[int]
	tree = func(depth int) future.Future[int] {
		if depth == 0 {
			return future.Value(1)
		}
		return future.Map(future.JoinAll(tree(depth-1), tree(depth-1)), func(n []int) int { return n[0] + n[1] })
	}
	s := futuretest.Step(t, tree(13))
	s.WantPending()
	exectest.Equal(t, s.WantReady(), 1<<13)
}

func TestAWinnerIsDiscardedIfALosersDropEndsTheGoroutine(t *testing.T) {
	type result = future.Result[*probe]
	for _, race := range []func(...future.Future[result]) future.Future[result]{future.Race[result], future.Any[*probe]} {
		won, ended := new(probe), make(chan unit)
		go func() {
			defer close(ended)
			race(ok(won), &futuretest.Probe[result]{OnDrop: runtime.Goexit}).Poll(future.NewContext(waker.Noop()))
		}()
		<-ended
		exectest.Equal(t, won.Drops(), 1)
	}
}

func TestTheEndOfATurnDoesNotSplitASmallAny(t *testing.T) {
	var first, second futuretest.Probe[future.Result[int]]
	f := future.Any(&first, &second)
	exectest.Run(t, executor.New(), exectest.Do(func(ctx *future.Context) bool {
		for !ctx.ShouldYield() {
			runtime.Gosched()
		}
		return f.Poll(ctx).IsReady()
	}))
	first.Complete(future.Ok(1))
	second.Complete(future.Ok(2))
	exectest.Equal(t, ready(t, f).Value, 1)
}

type counted struct{ drops int }

func (c *counted) Drop() { c.drops++ }

func TestAllDiscardsAValueBesideItsErrorUnlessItIsZero(t *testing.T) {
	errFailed := errors.New("failed")
	var before, beside counted
	zeroDrops = 0
	ctx := future.NewContext(waker.Noop())
	future.All(future.Value(future.Ok(&before)), future.Value(future.Result[*counted]{Value: &beside, Err: errFailed})).Poll(ctx)
	if before.drops != 1 || beside.drops != 1 {
		t.Errorf("the earlier value had %d drops and the one beside the error %d, want 1 each", before.drops, beside.drops)
	}
	future.All(future.Value(future.Ok(zeroDropper(0))), future.Value(future.Err[zeroDropper](errFailed))).Poll(ctx)
	if zeroDrops != 1 {
		t.Errorf("%d zero values were dropped, want only the one that came without an error", zeroDrops)
	}
}

type zeroDropper int

var zeroDrops int

func (zeroDropper) Drop() { zeroDrops++ }

func TestASmallWakeSetIsOneAllocation(t *testing.T) {
	var s *future.WakeSet
	if n := testing.AllocsPerRun(100, func() { s = future.NewWakeSet(4) }); n != 1 {
		t.Errorf("%v allocations, want 1", n)
	}
	s.Drop()
}
