package batch_test

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

func Example() {
	lengths := batch.New(func(words []string) future.Future[future.Result[map[string]int]] {
		fmt.Println("one batch:", words)
		found := map[string]int{}
		for _, word := range words {
			found[word] = len(word)
		}
		return future.Value(future.Ok(found))
	})
	loads := future.All(lengths.Load("go"), lengths.Load("rust"), lengths.Load("go"))
	fmt.Println(task.TryRun(context.Background(), executor.New(), loads))
	// Output:
	// one batch: [go rust]
	// [2 4 2] <nil>
}

func shout(words []string) future.Future[future.Result[map[string]string]] {
	fmt.Println("fetch", words)
	found := map[string]string{}
	for _, word := range words {
		found[word] = strings.ToUpper(word)
	}
	return future.Value(future.Ok(found))
}

// The second load is a hit, and the third comes too late. The simulator's clock makes
// the waits quick.
func ExampleTTL() {
	loud := batch.New(shout, batch.TTL(time.Minute))
	fmt.Println(async.Run(context.Background(), sim.New(0), func(co *async.Co) (string, error) {
		for range 2 {
			fmt.Println(async.TryAwait(co, loud.Load("go")))
			async.Sleep(co, 40*time.Second)
		}
		return async.TryAwait(co, loud.Load("go"))
	}))
	// Output:
	// fetch [go]
	// GO <nil>
	// GO <nil>
	// fetch [go]
	// GO <nil>
}

// Each request has an executor of its own, and they share the cache.
func ExampleMaxEntries() {
	loud := batch.New(shout, batch.MaxEntries(2))
	for _, word := range []string{"a", "b", "a", "c", "a", "b"} {
		if _, err := bridge.TryBlock(context.Background(), loud.Load(word)); err != nil {
			fmt.Println(err)
		}
	}
	// Output:
	// fetch [a]
	// fetch [b]
	// fetch [c]
	// fetch [b]
}
