package executor_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func ExampleLocalExecutor_NewQueue() {
	ex := executor.New()
	bulk := ex.NewQueue(executor.QueueConfig{Name: "bulk", Shares: 100})
	urgent := ex.NewQueue(executor.QueueConfig{Name: "urgent", Latency: 500 * time.Microsecond})

	report := task.Spawn(bulk, future.Lazy(func() int { fmt.Println("report"); return 0 }))
	task.Spawn(urgent, future.Lazy(func() int { fmt.Println("request"); return 0 }))
	_, err := task.TryRun(context.Background(), ex, report)
	fmt.Println(err, bulk.Stats().Finished)
	// Output:
	// request
	// report
	// <nil> 1
}

func ExampleLocalExecutor_Step() {
	ex := executor.New()
	script := task.Spawn(ex, delay.For(time.Millisecond))
	for script.State() == task.Live {
		wait, err := ex.Step(4 * time.Millisecond)
		if err != nil {
			log.Fatal(err)
		}
		time.Sleep(min(wait, 16*time.Millisecond)) // or draw a frame
	}
	fmt.Println(script.State(), ex.Close())
	// Output: completed <nil>
}

func ExamplePool() {
	pool, err := executor.NewPool(executor.PoolConfig{Shards: 2})
	if err != nil {
		log.Fatal(err)
	}
	counts := executor.NewPerShard(pool, func(int) map[string]int { return map[string]int{} })
	count := func(word string) (int, error) {
		return async.Spawn(executor.ShardFor(pool, word), func(co *async.Co) (int, error) {
			mine := *counts.Get(co.Context()) // a word always comes to one shard, so no lock
			mine[word]++
			return mine[word], nil
		}).Wait(context.Background())
	}
	for _, word := range []string{"to", "be", "to"} {
		fmt.Println(count(word))
	}
	fmt.Println(pool.Shutdown(context.Background()))
	// Output:
	// 1 <nil>
	// 1 <nil>
	// 2 <nil>
	// <nil>
}
