package async_test

import (
	"context"
	"errors"
	"runtime"
	"testing"
	"weak"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

type spanKey struct{}

func spanOf(ctx context.Context) string {
	name, _ := ctx.Value(spanKey{}).(string)
	return name
}

// startSpan stands for a tracer: a span's name includes its parent's.
func startSpan(co *async.Co, name string) (restore func()) {
	return co.SetValues(context.WithValue(co.Values(), spanKey{}, spanOf(co.Values())+"/"+name))
}

func currentSpan() future.Future[string] {
	return exectest.Do(func(ctx *future.Context) string { return spanOf(ctx.Values()) })
}

func TestSetValuesReachWhatABodyStartsAndNothingElse(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		setter := async.Func(func(co *async.Co) []string {
			startSpan(co, "a")
			async.Await(co, future.Yield())
			child := async.Await(co, task.SpawnLocal(co.Context(), currentSpan()))
			call := async.Await(co, bridge.Go(func(ctx context.Context) (string, error) { return spanOf(ctx), nil }))
			return []string{spanOf(co.Values()), async.Await(co, currentSpan()), child.Value, call.Value}
		})
		exectest.Run(t, k.New(), async.Proc(func(co *async.Co) {
			seen := async.Await(co, future.Join2(setter, currentSpan()))
			exectest.Equal(t, seen.First, []string{"/a", "/a", "/a", "/a"})
			exectest.Equal(t, seen.Second, "")
			exectest.Equal(t, spanOf(co.Values()), "")
			next := async.Func(func(co *async.Co) string { // on the same coroutine
				async.Await(co, future.Yield())
				return spanOf(co.Values())
			})
			exectest.Equal(t, async.Await(co, next), "")
		}))
	})
}

func spanInAHelper(co *async.Co) string {
	defer startSpan(co, "helper")()
	async.Await(co, future.Yield())
	return async.Await(co, currentSpan())
}

func TestAHelperCanRestoreItsCallersValues(t *testing.T) {
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		exectest.Equal(t, spanInAHelper(co), "/helper")
		startSpan(co, "a")
		exectest.Equal(t, spanInAHelper(co), "/a/helper")
		async.Await(co, future.Yield())
		exectest.Equal(t, spanOf(co.Values()), "/a")
	}))
}

func TestSetValuesLieOverThoseOfTheLatestPoller(t *testing.T) {
	type ownKey struct{}
	ended, cancel := context.WithCancel(context.WithValue(context.Background(), ownKey{}, "own"))
	cancel()
	spans := stream.Generate(func(co *async.Co, yield func(string)) {
		co.SetValues(ended)
		for co.Values().Err() == nil && co.Values().Value(ownKey{}) == "own" {
			yield(spanOf(co.Values()))
		}
	})
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		var seen []string
		for span := range stream.Iter(co, stream.Take(spans, 3)) {
			seen = append(seen, span)
			startSpan(co, "a")
		}
		exectest.Equal(t, seen, []string{"", "/a", "/a/a"})
	}))
}

func TestDeferredCallsOfADroppedBodySeeItsValues(t *testing.T) {
	var seen []string
	exectest.Waiting(t, async.Proc(func(co *async.Co) {
		startSpan(co, "a")
		defer func() { seen = append(seen, spanOf(co.Values())) }()
		defer startSpan(co, "b")()
		defer func() { seen = append(seen, spanOf(co.Values())) }()
		async.Await(co, future.Never[int]())
	})).Drop()
	exectest.Equal(t, seen, []string{"/a/b", "/a"})
}

func TestAPanicLeavesNoValuesBehind(t *testing.T) {
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		_, err := async.TryAwait(co, future.Catch(async.Proc(func(co *async.Co) {
			startSpan(co, "a")
			panic("oops")
		})))
		_, panicked := errors.AsType[*task.PanicError](err)
		exectest.Equal(t, panicked, true)
		exectest.Equal(t, spanOf(co.Values()), "")
	}))
}

func TestALoopThatRestoresKeepsNoEarlierRound(t *testing.T) {
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		var rounds []weak.Pointer[[64]byte]
		for range 10 {
			span := new([64]byte)
			rounds = append(rounds, weak.Make(span))
			restore := co.SetValues(context.WithValue(co.Values(), spanKey{}, span))
			async.Await(co, future.Yield())
			restore()
		}
		runtime.GC()
		for _, round := range rounds[:9] {
			exectest.Equal(t, round.Value() == nil, true)
		}
		runtime.KeepAlive(co.Values())
	}))
}

func TestSetValuesRefusesMisuse(t *testing.T) {
	restore := futuretest.Step(t, async.Func(func(co *async.Co) func() {
		exectest.Panics(t, "nil context", func() { co.SetValues(nil) }) //nolint:staticcheck // that is the misuse
		return startSpan(co, "a")
	})).WantReady()
	exectest.Panics(t, "after its body ended", restore)
}
