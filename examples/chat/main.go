// Command chat sends each line from a client to every client. It hangs up on one that
// says nothing for a minute, sends too long a line, or cannot keep up.
package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

const (
	idleTimeout = time.Minute
	maxLine     = 1024
	backlog     = 64 // lines by which a client may fall behind
)

func chat(co *async.Co, conn *aio.Conn, room *channel.Broadcast[[]byte]) error {
	lines, news := conn.Frames(bufio.ScanLines, maxLine), room.Subscribe()
	defer stream.Drop(lines)
	quiet := future.Arm(delay.For(idleTimeout)).Keep() // runs on when another arm wins
	defer quiet.Stop()
	for {
		said, heard := future.Arm(stream.TryNext(lines)), future.Arm(news.Recv())
		switch async.Await(co, future.Choose(said, heard, quiet)) {
		case said:
			line, err := said.Value.Get()
			if err != nil {
				return err // io.EOF if the client has hung up
			}
			_ = room.Send(append(line, '\n')) // the room is never closed
			quiet.Reset(delay.For(idleTimeout))
		case heard:
			line, err := heard.Value.Get()
			if err == nil {
				_, err = async.TryAwait(co, delay.TryTimeout(idleTimeout, conn.WriteAll(line)))
			}
			if err != nil {
				return err
			}
		case quiet:
			return nil
		}
	}
}

// serve serves l until ctx ends, which drops every task and so closes every connection.
func serve(ctx context.Context, l *aio.Listener) error {
	defer l.Drop()
	room := channel.NewBroadcast[[]byte](backlog)
	return async.Exec(ctx, executor.New(), func(co *async.Co) {
		for conn, err := range stream.TryIter(co, l.Incoming()) {
			if err != nil {
				log.Print(err)
				continue
			}
			client := async.Do(func(co *async.Co) error { return chat(co, conn, room) })
			task.Spawn(co.Spawner(), future.Finally(client, conn.Drop))
		}
	})
}

func main() {
	l, err := aio.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("listening on", l.Addr())
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := serve(ctx, l); err != nil && !errors.Is(err, context.Cause(ctx)) {
		log.Print(err)
	}
}
