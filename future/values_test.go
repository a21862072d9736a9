package future_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

type traceKey struct{}

func traced[T any](id string, f future.Future[T]) future.Future[T] {
	return future.WithValues(context.WithValue(context.Background(), traceKey{}, id), f)
}

func traceOf(co *async.Co) any { return co.Context().Values().Value(traceKey{}) }

func TestValuesReachTheWorkThatAFutureStarts(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		got := exectest.Run(t, k.New(), traced("a", async.Func(func(co *async.Co) []any {
			spawned := async.Await(co, task.SpawnLocal(co.Context(), async.Func(traceOf)))
			var child any
			g := task.NewGroup[any](co.Spawner())
			g.Go(async.Try(func(co *async.Co) (any, error) { child = traceOf(co); return child, nil }))
			async.Await(co, g)
			call := async.Await(co, bridge.Go(func(ctx context.Context) (any, error) { return ctx.Value(traceKey{}), nil }))
			inner := async.Await(co, traced("b", async.Func(traceOf)))
			return []any{spawned.Value, child, call.Value, inner, traceOf(co)}
		})))
		exectest.Equal(t, got, []any{"a", "a", "a", "b", "a"})
	})
}

func TestValuesReachABodyThatIsUnwinding(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		var got any
		exectest.Run(t, k.New(), future.PollOnce(traced("a", async.Func(func(co *async.Co) int {
			defer func() { got = traceOf(co) }()
			return async.Await(co, future.Never[int]())
		}))))
		exectest.Equal(t, got, any("a"))
	})
}

func TestWithValuesDropsAnUnfinishedFutureOnce(t *testing.T) {
	exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[int] {
		p := new(futuretest.Probe[int])
		return futuretest.Script[int]{
			Future: traced("a", p), Steps: []func(){func() { p.Complete(7) }}, Prompt: true, NoLeaks: true,
			Check: func(out future.Option[int]) error {
				if out.OK && out.Value == 7 && p.Drops() == 0 || !out.OK && p.Drops() == 1 {
					return nil
				}
				return fmt.Errorf("the output is %v, after %d drops", out, p.Drops())
			},
		}
	}), nil)
}

func TestValuesOutliveTheirContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	values := exectest.Run(t, executor.New(), future.WithValues(ctx, exectest.Do((*future.Context).Values)))
	exectest.Is(t, values.Err(), nil)
	exectest.Is(t, context.Cause(values), nil)
}

// A dump may ask for the name from another goroutine, until the task has ended.
func TestWithValuesKeepsItsNameDuringTheFinalPoll(t *testing.T) {
	f := traced("a", future.Value(1))
	named, _ := f.(interface{ TaskName() string })
	want, got := named.TaskName(), make(chan string)
	go func() { got <- named.TaskName() }()
	f.Poll(future.NewContext(waker.Noop()))
	exectest.Equal(t, []string{<-got, named.TaskName()}, []string{want, want})
}

func ExampleWithValues() {
	type requestID struct{}
	handler := async.Func(func(co *async.Co) any {
		child := async.SpawnLocal(co, func(co *async.Co) (any, error) {
			return co.Context().Values().Value(requestID{}), nil
		})
		return async.Await(co, child).Value
	})

	request := context.WithValue(context.Background(), requestID{}, 42)
	fmt.Println(task.Run(context.Background(), executor.New(), future.WithValues(request, handler)))
	// Output: 42 <nil>
}
