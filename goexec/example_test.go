package goexec_test

import (
	"context"
	"fmt"

	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/task"
)

//futurevet:ignore-file blocking on this executor, a task that blocks stops no other

func Example() {
	ex, meet := goexec.New(), make(chan string)
	// Each blocks until the other runs, which on a single-threaded executor is never.
	task.Spawn(ex, future.Lazy(func() bool { meet <- "in parallel"; return true }))
	fmt.Println(task.Run(context.Background(), ex, future.Lazy(func() string { return <-meet })))
	// Output: in parallel <nil>
}
