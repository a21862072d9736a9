package batch_test

import (
	"context"
	"fmt"

	"github.com/futures/futures/batch"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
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
