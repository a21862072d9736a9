package bridge_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

type label string

func ExampleCall_values() {
	ex := executor.New()
	stop, err := task.Start(context.WithValue(context.Background(), label("region"), "north"), ex)
	if err != nil {
		log.Fatal(err)
	}
	defer stop()

	request := context.WithValue(context.Background(), label("trace"), "trace-7")
	fmt.Println(bridge.TryCall(request, ex, bridge.Go(func(ctx context.Context) (string, error) {
		return fmt.Sprint(ctx.Value(label("trace")), " in ", ctx.Value(label("region"))), nil
	})))
	// Output: trace-7 in north <nil>
}

func labels(ctx context.Context) (string, error) {
	return fmt.Sprint(ctx.Value(label("both")), " ", ctx.Value(label("run"))), ctx.Err()
}

func startWithLabels(t *testing.T, ex task.Executor) (stop func()) {
	stop, err := task.Start(context.WithValue(context.WithValue(t.Context(), label("both"), "run"), label("run"), "run"), ex)
	if err != nil {
		t.Fatal(err)
	}
	return stop
}

func TestEachCallSeesItsCallersValuesAndThenTheRuns(t *testing.T) {
	read := func(co *async.Co) (string, error) {
		async.Sleep(co, time.Second) // so that the calls overlap
		return labels(co.Values())
	}
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		defer startWithLabels(t, ex)()
		var callers sync.WaitGroup
		for _, name := range []string{"a", "b", "c"} {
			callers.Go(func() {
				ctx := context.WithValue(t.Context(), label("both"), name)
				got, err := bridge.TryCall(ctx, ex, async.Try(func(co *async.Co) ([]string, error) {
					group := task.NewGroup[string](co.Spawner()).SetLimit(1)
					group.Go(async.Try(read))
					group.Go(bridge.Go(labels))
					others, err := async.TryAwait(co, future.All(async.Try(read), bridge.Go(labels),
						async.SpawnLocal(co, read), async.Spawn(co.Spawner(), read)))
					return append(others, async.Await(co, group).Value...), err
				}))
				exectest.Is(t, err, nil)
				exectest.Equal(t, got, slices.Repeat([]string{name + " run"}, 6))
			})
		}
		callers.Wait()
		got, err := async.Spawn(ex, read).Wait(t.Context())
		exectest.Is(t, err, nil)
		exectest.Equal(t, got, "run run")
	})
}

func TestATaskThatOutlivesItsCallKeepsTheValuesAndIsNotCancelled(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		defer startWithLabels(t, ex)()
		ctx, cancel := context.WithCancel(context.WithValue(t.Context(), label("both"), "call"))
		spawner, err := bridge.Call(ctx, ex, async.Func((*async.Co).Spawner))
		exectest.Is(t, err, nil)
		cancel()
		got, err := task.TrySpawn(spawner, bridge.Go(labels)).Wait(t.Context())
		exectest.Is(t, err, nil)
		exectest.Equal(t, got, "call run")
	})
}
