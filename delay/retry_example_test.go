package delay_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

// A busyError is a reply with a Retry-After header.
type busyError struct{ retryAfter time.Duration }

func (busyError) Error() string { return "busy" }

func ExampleBackoff() {
	backoff := delay.Backoff{
		RetryAfter: func(err error) time.Duration {
			busy, _ := errors.AsType[busyError](err)
			return busy.retryAfter
		},
		OnAttempt: func(n int, err error, wait time.Duration) { fmt.Println(n, err, wait) },
	}
	replies := []error{errors.New("reset"), busyError{5 * time.Second}, nil}
	get := func() future.Future[future.Result[string]] {
		err := replies[0]
		replies = replies[1:]
		return future.Value(future.Result[string]{Value: "page", Err: err})
	}
	fmt.Println(task.TryRun(context.Background(), sim.New(1), delay.Retry(backoff, get)))
	// Output:
	// 1 reset 100ms
	// 2 busy 5s
	// 3 <nil> 0s
	// page <nil>
}
