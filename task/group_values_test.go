package task_test

import (
	"io"
	"runtime"
	"sync/atomic"
	"testing"
	"weak"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

// finishChildren adds n children that give v to g, and runs them to their end.
func finishChildren[T any](t *testing.T, ex task.Executor, g *task.Group[T], n int, v T) {
	t.Helper()
	for range n {
		g.Go(future.Value(future.Ok(v)))
	}
	exectest.Run(t, ex, task.Drain())
}

// heapGrowth returns how many more bytes are in use after many rounds than after one.
func heapGrowth(rounds int, round func()) int {
	inUse := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	round()
	before := inUse()
	for range rounds {
		round()
	}
	defer runtime.KeepAlive(round)
	return inUse() - before
}

func TestLongAGroupKeepsNothingForAFinishedChild(t *testing.T) {
	const rounds, each = 100, 500
	ex := executor.New()
	units, ints := task.NewGroup[future.Unit](ex), task.NewGroup[int](ex).SetLimit(8)
	for name, round := range map[string]func(){
		"of size zero": func() { finishChildren(t, ex, units, each, future.Unit{}) },
		"that were taken": func() {
			finishChildren(t, ex, ints, each, 1)
			for ctx := future.NewContext(new(futuretest.Waker)); ; {
				if next, _ := ints.PollNext(ctx).Get(); !next.OK {
					return
				}
			}
		},
	} {
		if grown := heapGrowth(rounds, round); grown >= rounds*each {
			t.Errorf("values %s: %d bytes kept for %d children", name, grown, rounds*each)
		}
	}
	exectest.Equal(t, len(futuretest.Step(t, units).WantReady().Value), (rounds+1)*each)
}

func TestAGroupLetsGoOfAFinishedChildsFuture(t *testing.T) {
	ex := executor.New()
	g, child := task.NewGroup[int](ex), new(futuretest.Probe[future.Result[int]])
	child.Complete(future.Ok(7))
	gone := weak.Make(child)
	g.Go(child)
	exectest.Run(t, ex, task.Drain())
	runtime.GC()
	exectest.Equal(t, gone.Value() == nil, true)
	exectest.Equal(t, futuretest.Step(t, g).WantReady(), future.Ok([]int{7}))
}

// A token has size zero, so its drops are counted outside it.
type token struct{}

var tokenDrops atomic.Int32

func (token) Drop() { tokenDrops.Add(1) }

func TestValuesOfSizeZeroAreGivenOrDroppedOnce(t *testing.T) {
	ex := executor.New()
	// twoLeft returns a group that has had three values, and given one.
	twoLeft := func() *task.Group[token] {
		tokenDrops.Store(0)
		g := task.NewGroup[token](ex)
		finishChildren(t, ex, g, 3, token{})
		exectest.Equal(t, futuretest.Step(t, g.Next()).WantReady(), future.Some(future.Ok(token{})))
		return g
	}
	exectest.Equal(t, futuretest.Step(t, twoLeft()).WantReady(), future.Ok(make([]token, 2)))
	exectest.Equal(t, tokenDrops.Load(), 0)

	g := twoLeft()
	g.Drop()
	g.Drop()
	exectest.Equal(t, tokenDrops.Load(), 2)

	g = twoLeft()
	g.Go(future.Value(future.Err[token](io.EOF)))
	exectest.Is(t, exectest.Run(t, ex, g).Err, io.EOF)
	exectest.Equal(t, tokenDrops.Load(), 2)

	g = twoLeft()
	for _, more := range []bool{true, true, false} {
		exectest.Equal(t, futuretest.Step(t, g.Next()).WantReady().OK, more)
	}
}
