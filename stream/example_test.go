package stream_test

import (
	"context"
	"fmt"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func ExampleMapConcurrent() {
	slowSquare := func(n int) future.Future[int] {
		return future.Map(delay.For(time.Duration(5-n)*time.Millisecond), func(future.Unit) int { return n * n })
	}
	squares := stream.MapConcurrent(stream.Range(1, 5, 1), 3, slowSquare)
	fmt.Println(task.Run(context.Background(), executor.New(), stream.Collect(squares)))
	// Output: [1 4 9 16] <nil>
}

func ExampleGenerate() {
	powers := stream.Generate(func(_ *async.Co, yield func(int)) {
		defer fmt.Println("generator stopped")
		for n := 1; ; n *= 2 {
			yield(n)
		}
	})
	fmt.Println(async.Run(context.Background(), executor.New(), func(co *async.Co) (sum int, _ error) {
		for n := range stream.Iter(co, powers) {
			if n > 8 {
				break
			}
			sum += n
		}
		return sum, nil
	}))
	// Output:
	// generator stopped
	// 15 <nil>
}
