// Command quickstart runs the same futures on two executors.
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/futures/futures/channelexec"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// countdown is a hand-written future. It asks to be polled until it reaches zero.
type countdown int

func (n *countdown) Poll(ctx *future.Context) future.Poll[string] {
	if *n--; *n > 0 {
		ctx.Wake(ctx.Waker())
		return future.Pending[string]()
	}
	return future.Ready("liftoff")
}

func after(d time.Duration, word string) future.Future[string] {
	return future.Map(delay.For(d), func(future.Unit) string { return word })
}

func main() {
	simple, _ := channelexec.New()
	for _, ex := range []task.Executor{simple, executor.New()} {
		race := future.Race(after(time.Hour, "tortoise"), after(time.Millisecond, "hare"))
		words, err := task.Run(context.Background(), ex, future.JoinAll(new(countdown(3)), race))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%T: %v\n", ex, words)
	}
}
