package lock_test

import (
	"context"
	"fmt"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

func ExampleMutex() {
	var mu lock.Mutex
	visit := func(name string) future.Future[string] {
		return async.Func(func(co *async.Co) string {
			defer async.Await(co, mu.Lock()).Unlock()
			fmt.Println(name, "enters")
			async.Sleep(co, time.Millisecond)
			fmt.Println(name, "leaves")
			return name
		})
	}
	fmt.Println(task.Run(context.Background(), executor.New(), future.JoinAll(visit("a"), visit("b"))))
	// Output:
	// a enters
	// a leaves
	// b enters
	// b leaves
	// [a b] <nil>
}
