package async_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/waker"
)

// These tests hold in both builds, and are about where a compiled body might differ.

// finish polls f to its end, and calls atWait between polls.
func finish[T any](f future.Future[T], atWait func()) T {
	for ctx := future.NewContext(waker.Func(func() {})); ; atWait() {
		if v, ready := f.Poll(ctx).Get(); ready {
			return v
		}
	}
}

func TestAnIteratorCleansUpBeforeTheStreamAroundIt(t *testing.T) {
	var order []string
	inner := func(yield func() bool) {
		defer func() { order = append(order, "iterator") }()
		yield()
	}
	outer := stream.Generate(func(_ *async.Co, yield func(int)) {
		defer func() { order = append(order, "stream") }()
		yield(1)
	})
	finish(async.Proc(func(co *async.Co) {
	items:
		for range stream.Iter(co, outer) {
			for range inner {
				break items
			}
		}
	}), func() {})
	exectest.Equal(t, order, []string{"iterator", "stream"})
}

// panicLine returns the first line of this file that is below a panic on the stack.
func panicLine() int {
	pcs, below := make([]uintptr, 64), false
	frames := runtime.CallersFrames(pcs[:runtime.Callers(0, pcs)])
	for f, more := frames.Next(); more; f, more = frames.Next() {
		if below && strings.HasSuffix(f.File, "same_test.go") {
			return f.Line
		}
		below = below || f.Function == "runtime.gopanic"
	}
	return 0
}

func thisLine() int {
	_, _, line, _ := runtime.Caller(1)
	return line
}

func failAfterAWait(co *async.Co) {
	defer func() {}()
	async.Await(co, future.Yield())
	panic(thisLine())
}

func TestAHandlerFindsTheLineThatPanicked(t *testing.T) {
	finish(async.Proc(func(co *async.Co) {
		defer func() { exectest.Equal(t, any(panicLine()), recover()) }()
		defer func() {}()
		failAfterAWait(co)
	}), func() {})
}

func TestANilPanicIsNotSwallowed(t *testing.T) {
	t.Setenv("GODEBUG", "panicnil=1")
	wentOn := false
	defer func() { exectest.Equal(t, []any{recover(), wentOn}, []any{nil, false}) }()
	finish(async.Proc(func(co *async.Co) {
		sink(co, 40, func() {}, func() { panic(nil) })
		wentOn = true
	}), func() {})
	wentOn = true
}

// sink waits at each level on its way down, and defers cleanUp at each.
func sink(co *async.Co, depth int, cleanUp, bottom func()) int {
	defer cleanUp()
	async.Await(co, future.Yield())
	if depth == 0 {
		bottom()
		return 0
	}
	return sink(co, depth-1, cleanUp, bottom) + 1
}

// plunge is sink with no wait before the bottom.
func plunge(co *async.Co, depth int, cleanUp, bottom func()) {
	defer cleanUp()
	if depth == 0 {
		bottom()
		async.Await(co, future.Never[int]())
	}
	plunge(co, depth-1, cleanUp, bottom)
}

// stackDepth counts the calls on the stack, which is what a resume or a panic has to walk.
func stackDepth() int { return runtime.Callers(0, make([]uintptr, 1<<14)) }

func TestADeepRecursionIsResumedAtItsInnermostCalls(t *testing.T) {
	needAsyncc(t)
	walked := func(depth int) (calls int) {
		exectest.Equal(t, finish(async.Func(func(co *async.Co) int {
			return sink(co, depth, func() {}, func() { calls = stackDepth() })
		}), func() {}), depth)
		return calls
	}
	exectest.Equal(t, walked(10_000) < 2*walked(1000), true)
}

func TestUnwindingADeepRecursionDoesNotPileUpPanics(t *testing.T) {
	needAsyncc(t)
	for how, bottom := range map[string]func(){"drop": func() {}, "panic": func() { panic("deep") }} {
		walked := func(depth int) (calls int) {
			cleaned := 0
			cleanUp := func() {
				cleaned++
				if cleaned == depth-1 {
					calls = stackDepth()
				}
			}
			f := async.Proc(func(co *async.Co) {
				defer func() { exectest.Equal(t, recover() == "deep", how == "panic") }()
				plunge(co, depth, cleanUp, bottom)
			})
			f.Poll(future.NewContext(waker.Func(func() {})))
			f.(future.Dropper).Drop()
			exectest.Equal(t, cleaned, depth+1)
			return calls
		}
		exectest.Equal(t, walked(2000) < 2*walked(208), true)
	}
}

func nest(depth int, cleanUp func(depth int)) future.Future[future.Unit] {
	return async.Proc(func(co *async.Co) {
		defer cleanUp(depth)
		if depth == 0 {
			panic("deep")
		}
		async.Await(co, nest(depth-1, cleanUp))
	})
}

func TestAPanicThroughNestedBodiesDoesNotPileUp(t *testing.T) {
	walked := func(depth int) (calls int) {
		exectest.Panics(t, "deep", func() {
			finish(nest(depth, func(at int) {
				if at == depth {
					calls = stackDepth()
				}
			}), func() {})
		})
		return calls
	}
	exectest.Equal(t, walked(500) < 2*walked(50), true)
}

func TestGoexitUnwindsAllOfADeepRecursion(t *testing.T) {
	cleaned, over := 0, make(chan struct{})
	go func() {
		defer close(over)
		finish(async.Proc(func(co *async.Co) { sink(co, 100, func() { cleaned++ }, runtime.Goexit) }), func() {})
		t.Error("the goroutine went on")
	}()
	<-over
	exectest.Equal(t, cleaned, 101)
}

func TestARelativeLineDirectiveNamesTheSameFile(t *testing.T) {
	exectest.Equal(t, finish(async.Func(directed), func() {}), fmt.Sprint(undirected(), ":12"))
}

func caller() string {
	_, file, line, _ := runtime.Caller(1)
	return fmt.Sprint(file, ":", line)
}

//line grammar.y:8
func undirected() string { return strings.TrimSuffix(caller(), ":8") }

func directed(co *async.Co) string {
	async.Await(co, future.Yield())
	return caller()
}
