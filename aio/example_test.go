package aio_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func Example() {
	l, err := aio.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	defer l.Drop()
	ex := executor.New()

	async.Spawn(ex, func(co *async.Co) (future.Unit, error) {
		for conn := range stream.All(co, l.Incoming()) {
			if conn.Err != nil {
				log.Print(conn.Err)
				continue
			}
			echo := async.Try(func(co *async.Co) (int64, error) {
				c := conn.Value.NetConn(co)
				return io.Copy(c, c)
			})
			// Finally closes the connection even if the task is cancelled before it starts.
			task.SpawnLocal(co.Context(), future.Finally(echo, conn.Value.Drop))
		}
		return future.Unit{}, nil
	})

	fmt.Println(async.Run(context.Background(), ex, func(co *async.Co) (string, error) {
		conn, err := async.TryAwait(co, aio.Dial("tcp", l.Addr().String()))
		if err != nil {
			return "", err
		}
		defer conn.Drop()
		if _, err := async.TryAwait(co, conn.WriteAll([]byte("hello."))); err != nil {
			return "", err
		}
		return bufio.NewReader(conn.NetConn(co)).ReadString('.')
	}))
	// Output: hello. <nil>
}
