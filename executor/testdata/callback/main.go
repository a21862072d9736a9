// Callback steps an executor on a locked thread, and then uses it from inside a call from
// C, as a window's refresh callback does. Its arguments are the kind of task and the use.
package main

// void callBack(void);
import "C"

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

var ex = executor.New()

func step() error {
	_, err := ex.Step(time.Hour)
	return err
}

//export refresh
func refresh() {
	var err error
	switch os.Args[2] {
	case "Step":
		err = step()
	case "Run":
		_, err = task.Run(context.Background(), ex, task.Drain())
	case "Close":
		err = ex.Close()
	}
	fmt.Println("inside:", err)
}

func main() {
	runtime.LockOSThread()
	promise, event := future.NewPromise[int]()
	await := func(co *async.Co) future.Result[int] { return async.Await(co, event) }
	var f future.Future[future.Result[int]]
	switch os.Args[1] {
	case "suspended":
		f = async.Func(await)
	case "own":
		f = async.Func(func(co *async.Co) future.Result[int] { return async.Await(co, async.Func(await)) }, async.OwnGoroutine())
	case "finished":
		f = future.Then(async.Func(func(*async.Co) int { return 0 }), func(int) future.Future[future.Result[int]] {
			return future.Then(event, func(r future.Result[int]) future.Future[future.Result[int]] {
				return async.Func(func(*async.Co) future.Result[int] { return r })
			})
		})
	}
	h := task.TrySpawn(ex, f)
	if err := step(); err != nil {
		panic(err)
	}
	promise.Resolve(7)
	C.callBack()
	fmt.Println("task:", h.State())
	fmt.Println("outside:", step())
	fmt.Println("task:", h.State())
}
