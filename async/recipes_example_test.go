package async_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
)

func Example_workerPool() {
	jobs := stream.Of(1, 2, 3, 4, 5)
	work := func(n int) future.Future[future.Result[int]] {
		return bridge.Go(func(context.Context) (int, error) { return n * n, nil })
	}
	err := async.Exec(context.Background(), executor.New(), func(co *async.Co) error {
		for result, err := range stream.TryIter(co, stream.MapConcurrent(jobs, 3, work)) {
			if err != nil {
				return err // leaving the loop drops the jobs in progress
			}
			fmt.Println(result)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 1
	// 4
	// 9
	// 16
	// 25
}

func Example_hedge() {
	get := func(server string) future.Future[future.Result[string]] {
		return bridge.Go(func(ctx context.Context) (string, error) {
			if server == "primary" {
				<-ctx.Done() // it is stuck
			}
			return server, ctx.Err()
		})
	}
	hedged := future.Any(get("primary"), async.Try(func(co *async.Co) (string, error) {
		async.Sleep(co, 50*time.Millisecond)
		return async.TryAwait(co, get("replica"))
	}))
	fmt.Println(bridge.TryBlock(context.Background(), hedged))
	// Output: replica <nil>
}
