// Command quickstart asks two servers at once, and cancels the slower request.
package main

import (
	"context"
	"fmt"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
)

func ask(server string, latency time.Duration) future.Future[future.Result[string]] {
	return async.Try(func(co *async.Co) (string, error) {
		defer fmt.Println("hanging up on", server) // also runs if it is cancelled
		async.Sleep(co, latency)
		return "hello from " + server, nil
	})
}

func main() {
	fmt.Println(async.Run(context.Background(), executor.New(), func(co *async.Co) (string, error) {
		return async.TryAwait(co, future.Race(ask("far", time.Hour), ask("near", time.Millisecond)))
	}))
}
