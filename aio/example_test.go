package aio_test

import (
	"bufio"
	"context"
	"fmt"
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

	task.Spawn(ex, async.Do(func(co *async.Co) error {
		for conn, err := range stream.TryIter(co, l.Incoming()) {
			if err != nil {
				log.Print(err)
				continue
			}
			echo := async.Do(func(co *async.Co) error {
				lines := bufio.NewScanner(conn.NetConn(co))
				for lines.Scan() {
					if _, err := async.TryAwait(co, conn.WriteAll([]byte(lines.Text()+"."))); err != nil {
						return err
					}
				}
				return lines.Err()
			})
			// Finally closes the connection even if the task is cancelled before it starts.
			task.SpawnLocal(co.Context(), future.Finally(echo, conn.Drop))
		}
		return nil
	}))

	fmt.Println(async.Run(context.Background(), ex, func(co *async.Co) (string, error) {
		conn, err := async.TryAwait(co, aio.Dial("tcp", l.Addr().String()))
		if err != nil {
			return "", err
		}
		defer conn.Drop()
		if _, err := async.TryAwait(co, conn.WriteAll([]byte("hello\n"))); err != nil {
			return "", err
		}
		return bufio.NewReader(conn.NetConn(co)).ReadString('.')
	}))
	// Output: hello. <nil>
}
