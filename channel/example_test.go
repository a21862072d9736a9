package channel_test

import (
	"context"
	"fmt"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func Example() {
	ex := executor.New()
	tx, rx := channel.New[string](1)
	task.Spawn(ex, async.Do(func(co *async.Co) error {
		defer tx.Close()
		for _, word := range []string{"a", "b", "c"} {
			if _, err := async.TryAwait(co, tx.Send(word)); err != nil {
				return err
			}
		}
		return nil
	}))
	fmt.Println(task.Run(context.Background(), ex, stream.Collect(rx)))
	// Output: [a b c] <nil>
}

func ExampleBroadcast() {
	news := channel.NewBroadcast[int](2)
	slow := news.Subscribe()
	for n := range 5 {
		_ = news.Send(n) // fails only after Close
	}
	news.Close()
	fmt.Println(task.Run(context.Background(), executor.New(), stream.Collect(slow)))
	// Output: [{0 channel: missed 3 values} {3 <nil>} {4 <nil>}] <nil>
}
