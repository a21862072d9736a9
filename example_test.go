package futures_test

import (
	"context"
	"fmt"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
)

func Example() {
	ask := func(replica string, takes time.Duration) future.Future[string] {
		return async.Func(func(co *async.Co) string {
			defer fmt.Println(replica, "stopped") // the loser is dropped, and unwinds
			async.Sleep(co, takes)
			return replica
		})
	}
	winner, err := async.Run(context.Background(), executor.New(), func(co *async.Co) (string, error) {
		return async.Await(co, future.Race(ask("far", time.Hour), ask("near", time.Millisecond))), nil
	})
	fmt.Println(winner, err)
	// Output:
	// near stopped
	// far stopped
	// near <nil>
}
