package task_test

import (
	"context"
	"fmt"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func ExampleSpawn() {
	ex := executor.New()
	quick, slow := task.Spawn(ex, future.Value("done")), task.Spawn(ex, future.Never[string]())
	slow.Cancel()
	fmt.Println(task.Run(context.Background(), ex, task.JoinAll(quick, slow)))
	// Output: [{done <nil>} { task: canceled}] <nil>
}

func ExampleGroup() {
	square := func(n int) future.Future[future.Result[int]] {
		return async.Try(func(co *async.Co) (int, error) {
			async.Sleep(co, time.Millisecond)
			return n * n, nil
		})
	}
	fmt.Println(async.Run(context.Background(), executor.New(), func(co *async.Co) ([]int, error) {
		g := task.NewGroup[int](co.Spawner()).SetLimit(2)
		defer g.Drop() // if this body is cancelled, so are the children
		for n := range 5 {
			g.Go(square(n))
		}
		return async.TryAwait(co, g)
	}))
	// Output: [0 1 4 9 16] <nil>
}

// A shutdown gives the children a grace period, cancels them, and waits.
func ExampleGroup_Cancel() {
	const grace = time.Millisecond
	fmt.Println(async.Run(context.Background(), executor.New(), func(co *async.Co) ([]future.Unit, error) {
		g := task.NewGroup[future.Unit](co.Spawner())
		defer g.Drop()
		g.Go(future.Finally(future.Never[future.Result[future.Unit]](), func() { fmt.Println("cleaned up") }))

		if r := async.Await(co, delay.Timeout(grace, future.Lend(g))); r.Err == nil {
			return r.Value.Get()
		}
		g.Cancel()
		return async.TryAwait(co, g)
	}))
	// Output:
	// cleaned up
	// [] task: canceled
}
