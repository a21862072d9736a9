package async_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func ExampleProc() {
	greet := async.Proc(func(co *async.Co) {
		async.Sleep(co, time.Millisecond)
		fmt.Println("hello")
	})
	if _, err := task.Run(context.Background(), executor.New(), greet); err != nil {
		log.Fatal(err)
	}
	// Output: hello
}

func ExampleExec() {
	err := async.Exec(context.Background(), executor.New(), func(co *async.Co) error {
		async.Sleep(co, time.Millisecond)
		return errors.New("out of paper")
	})
	fmt.Println(err)
	// Output: out of paper
}

func ExampleAction() {
	ctx, ex := context.Background(), executor.New()
	fmt.Println(async.Exec(ctx, ex, func(*async.Co) {}))
	fmt.Println(async.Exec(ctx, ex, func(*async.Co) error { return errors.New("failed") }))
	// Output:
	// <nil>
	// failed
}

func ExampleGo() {
	ex := executor.New()
	async.Go(ex, func(co *async.Co) {
		async.Sleep(co, time.Millisecond)
		fmt.Println("in the background")
	})
	if _, err := task.Run(context.Background(), ex, task.Drain()); err != nil {
		log.Fatal(err)
	}
	// Output: in the background
}

func ExampleGoLocal() {
	err := async.Exec(context.Background(), executor.New(), func(co *async.Co) error {
		child := async.GoLocal(co, func(*async.Co) error { return errors.New("the child failed") })
		defer child.Drop()
		return async.Await(co, child).Err // only the handle shows the error
	})
	fmt.Println(err)
	// Output: the child failed
}

func ExampleDropped() {
	recovering := func(job func(*async.Co)) future.Future[future.Unit] {
		return async.Proc(func(co *async.Co) {
			defer func() {
				if v := recover(); async.Dropped(v) {
					panic(v) // nothing is wrong, so let the body unwind
				} else if v != nil {
					fmt.Println("recovered:", v)
				}
			}()
			job(co)
		})
	}
	err := async.Exec(context.Background(), executor.New(), func(co *async.Co) error {
		async.Await(co, recovering(func(*async.Co) { panic("a bug") }))
		slow := recovering(func(co *async.Co) { async.Sleep(co, time.Hour) })
		return async.Await(co, delay.Timeout(time.Millisecond, slow)).Err
	})
	fmt.Println(err)
	// Output:
	// recovered: a bug
	// delay: timed out
}

func ExampleCo_Values() {
	type traceKey struct{}
	ctx := context.WithValue(context.Background(), traceKey{}, "trace-7")
	err := async.Exec(ctx, executor.New(), func(co *async.Co) {
		fmt.Println(co.Values().Value(traceKey{})) // or slog.InfoContext(co.Values(), ...)
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: trace-7
}
