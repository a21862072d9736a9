package limit_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"golang.org/x/time/rate"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/limit"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

// Two calls go at once, and then one a minute. The simulator's clock makes that quick.
func Example() {
	calls := limit.New(rate.Every(time.Minute), 2)
	_, err := task.TryRun(context.Background(), sim.New(0), async.Do(func(co *async.Co) error {
		for range 4 {
			if _, err := async.TryAwait(co, calls.Wait()); err != nil {
				return err
			}
			fmt.Println(delay.Now(co.Context()).Format(time.TimeOnly))
		}
		return nil
	}))
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 00:00:00
	// 00:00:00
	// 00:01:00
	// 00:02:00
}
