package aio_test

import (
	"bufio"
	"context"
	"fmt"
	"net"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func ExampleConn_Frames() {
	near, far := net.Pipe()
	go fmt.Fprint(far, "hello\nworld\nthis line is too long\n")
	conn := aio.FromConn(near)
	defer conn.Drop()

	_, err := task.TryRun(context.Background(), executor.New(), async.Do(func(co *async.Co) error {
		for line, err := range stream.TryIter(co, conn.Frames(bufio.ScanLines, 16)) {
			if err != nil {
				return err
			}
			fmt.Printf("%s\n", line)
		}
		return nil
	}))
	fmt.Println(err)
	// Output:
	// hello
	// world
	// bufio.Scanner: token too long
}
