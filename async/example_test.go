package async_test

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
)

func Example() {
	fmt.Println(async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		child := async.SpawnLocal(co, func(co *async.Co) (int, error) {
			async.Sleep(co, time.Millisecond)
			return strconv.Atoi("40")
		})
		defer child.Drop() // cancels the child, unless it has been awaited
		async.Await(co, future.Yield())
		n, err := async.TryAwait(co, child)
		if err != nil {
			return 0, err
		}
		return n + 2, nil
	}))
	// Output: 42 <nil>
}
