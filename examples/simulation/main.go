// Command simulation finds a race that first-in, first-out order hides, replays
// it from its seed, and shows that the mended code passes 10,000 seeds.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

type bank struct {
	alice, bob int
	mu         lock.Mutex
	mended     bool
}

// roundTrip stands for a call to another service.
func roundTrip(co *async.Co) { async.Await(co, future.Yield()) }

// transfer checks the balance and then acts on it, with an await in between.
func (b *bank) transfer(co *async.Co, amount int) {
	if b.mended {
		defer async.Await(co, b.mu.Lock()).Unlock()
	}
	if b.alice >= amount {
		roundTrip(co) // the fraud check
		b.alice -= amount
		b.bob += amount
	}
}

// scenario spends the same money from two places. The web has to log in first,
// so in first-in, first-out order the app is done by then.
func scenario(ex task.Executor, mended bool) error {
	b := &bank{alice: 100, mended: mended}
	task.Spawn(ex, task.Named("app", async.Proc(func(co *async.Co) {
		b.transfer(co, 80)
	})))
	task.Spawn(ex, task.Named("web", async.Proc(func(co *async.Co) {
		roundTrip(co)
		b.transfer(co, 80)
	})))
	if _, err := task.Run(context.Background(), ex, task.Named("main", task.Drain())); err != nil {
		return err
	}
	if b.alice < 0 {
		return fmt.Errorf("alice is overdrawn: %d", b.alice)
	}
	return nil
}

func main() {
	fmt.Println("first in, first out:", scenario(executor.New(), false))

	err := sim.Search(sim.Config{}, func(ex *sim.Executor) error { return scenario(ex, false) })
	failure, ok := errors.AsType[*sim.Failure](err)
	if !ok {
		log.Fatal("the search missed the race")
	}
	fmt.Printf("search: %v\n%s", failure, failure.Schedule)
	fmt.Println("replay:", scenario(sim.New(failure.Seed), false))

	err = sim.Search(sim.Config{Seeds: 10_000}, func(ex *sim.Executor) error { return scenario(ex, true) })
	fmt.Println("mended, over 10,000 seeds:", err)
}
