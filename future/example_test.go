package future_test

import (
	"context"
	"fmt"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A Latch is opened once, from any goroutine. It is the future of that.
type Latch struct {
	open  atomic.Bool
	waker waker.Slot
}

func (l *Latch) Open() {
	l.open.Store(true) // first the condition,
	l.waker.Wake()     // then the wake
}

func (l *Latch) Poll(ctx *future.Context) future.Poll[future.Unit] {
	l.waker.Set(ctx.Waker()) // first the waker, on every poll,
	if l.open.Load() {       // then the condition
		return future.Ready(future.Unit{})
	}
	return future.Pending[future.Unit]()
}

// Drop lets go of the waker, and so of the task.
func (l *Latch) Drop() { l.waker.Take() }

func (l *Latch) Describe() future.Wait { return future.Wait{What: "latch"} }

func ExampleFuture() {
	latch := new(Latch)
	ctx := future.NewContext(waker.Func(func() { fmt.Println("woken") }))
	fmt.Println(latch.Poll(ctx).IsReady())
	latch.Open()
	fmt.Println(latch.Poll(ctx).IsReady())
	// Output:
	// false
	// woken
	// true
}

func TestLatch(t *testing.T) {
	err := futuretest.TestFuture(func() futuretest.Script[future.Unit] {
		latch := new(Latch)
		return futuretest.Script[future.Unit]{Future: latch, Steps: []func(){latch.Open}}
	})
	if err != nil {
		t.Fatal(err)
	}
}

func ExampleJoin2() {
	both := future.Join2(future.Map(future.Value(6), strconv.Itoa), future.Lazy(func() bool { return true }))
	fmt.Println(task.Run(context.Background(), executor.New(), both))
	// Output: {6 true} <nil>
}

func ExampleNewPromise() {
	promise, answer := future.NewPromise[int]()
	go promise.Resolve(42)
	fmt.Println(task.TryRun(context.Background(), executor.New(), answer))
	// Output: 42 <nil>
}

func ExampleLend() {
	_, err := async.Run(context.Background(), executor.New(), func(co *async.Co) (future.Unit, error) {
		deadline := delay.For(time.Hour) // one deadline for all the rounds
		defer deadline.Drop()
		for round := range 2 {
			won := async.Await(co, future.Select(future.Lend(deadline), future.Yield()))
			fmt.Println("round", round, "won by", won.Index)
		}
		return future.Unit{}, nil
	})
	fmt.Println(err)
	// Output:
	// round 0 won by 1
	// round 1 won by 1
	// <nil>
}
