package delay_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func ExampleTimeout() {
	_, err := task.TryRun(context.Background(), executor.New(), delay.Timeout(time.Millisecond, delay.For(time.Hour)))
	fmt.Println(err, errors.Is(err, context.DeadlineExceeded))
	// Output: delay: timed out true
}

func ExampleRetry() {
	attempts := 0
	flaky := func() future.Future[future.Result[int]] {
		attempts++
		if attempts < 3 {
			return future.Value(future.Err[int](errors.New("try again")))
		}
		return future.Value(future.Ok(attempts))
	}
	backoff := delay.Backoff{Attempts: 5, Initial: time.Millisecond, Jitter: 0.5}
	fmt.Println(task.TryRun(context.Background(), executor.New(), delay.Retry(backoff, flaky)))
	// Output: 3 <nil>
}
