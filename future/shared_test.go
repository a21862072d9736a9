package future_test

import (
	"errors"
	"runtime"
	"sync"
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestSharedSurvivesItsLastPoller(t *testing.T) {
	p := new(probe)
	shared := future.Share(p)
	a, b := futuretest.Step(t, shared.Clone()), futuretest.Step(t, shared)
	a.WantPending()
	b.WantPending()
	b.Drop()
	p.Complete(7)
	a.WantWoken(true)
	exectest.Equal(t, []int{a.WantReady(), ready(t, shared.Clone()), p.Polls(), p.Drops()}, []int{7, 7, 2, 0})
}

func TestSharedWorkIsDroppedWithItsLastOwner(t *testing.T) {
	p := new(probe)
	a := future.Share(p)
	b := a.Clone()
	a.Drop()
	exectest.Equal(t, p.Drops(), 0)
	b.Drop()
	exectest.Equal(t, p.Drops(), 1)
	exectest.Panics(t, "has been dropped", func() { a.Clone() })
}

func explode(*future.Context) { panic("boom") }

func TestEveryWaiterOfASharedPanicGetsIt(t *testing.T) {
	p := new(probe)
	shared := future.Share(p)
	var waiters []*futuretest.Stepper[future.Result[int]]
	for _, f := range []future.Future[int]{shared.Clone(), shared.Clone(), shared} {
		s := futuretest.Step(t, future.Catch(f))
		s.WantPending()
		waiters = append(waiters, s)
	}
	p.OnPoll = explode
	p.Wake()
	for _, s := range waiters {
		s.WantWoken(true)
		e, _ := errors.AsType[*future.PanicError](s.WantReady().Err)
		exectest.Contains(t, e.Error()+string(e.Stack), "boom", "future_test.explode")
	}
	exectest.Equal(t, p.Drops(), 1)
}

func TestSharedAcrossExecutors(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		steps := 0
		shared := future.Share(future.Loop(0, func(n int) bool { steps++; return n < 500 }, yieldThen))
		var wg sync.WaitGroup
		for range 4 {
			f := shared.Clone()
			wg.Go(func() { exectest.Equal(t, exectest.Run(t, k.New(), f), 500) })
		}
		shared.Drop()
		wg.Wait()
		exectest.Equal(t, steps, 501)
	})
}

func TestGoexitInSharedWorkFailsTheOtherWaiters(t *testing.T) {
	p := new(probe)
	shared := future.Share(p)
	waiter, quitter := futuretest.Step(t, future.Catch(shared.Clone())), futuretest.Step(t, shared)
	waiter.WantPending()
	p.OnPoll = func(*future.Context) { runtime.Goexit() }
	p.Wake()
	var wg sync.WaitGroup
	wg.Go(quitter.WantPending)
	wg.Wait()
	exectest.Contains(t, waiter.WantReady().Err.Error(), "Goexit")
	exectest.Equal(t, p.Drops(), 1)
}
