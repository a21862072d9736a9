// Command quickstart runs the same futures on two executors.
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channelexec"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// countdown is a hand-written future. It asks to be polled until it reaches zero.
type countdown int

func (n *countdown) Poll(ctx *future.Context) future.Poll[string] {
	*n--
	if *n > 0 {
		ctx.Wake(ctx.Waker())
		return future.Pending[string]()
	}
	return future.Ready("go")
}

func runner(name string, pace time.Duration) future.Future[string] {
	return async.Func(func(co *async.Co) string {
		defer fmt.Println(" ", name, "stops") // also when it loses and is dropped
		async.Sleep(co, pace)
		return name
	})
}

func main() {
	simple, _ := channelexec.New()
	for _, ex := range []task.Executor{simple, executor.New()} {
		winner, err := async.Run(context.Background(), ex, func(co *async.Co) (string, error) {
			fmt.Printf("%T: %s\n", ex, async.Await(co, new(countdown(3))))
			return async.Await(co, future.Race(runner("tortoise", time.Hour), runner("hare", time.Millisecond))), nil
		})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(" ", winner, "wins")
	}
}
