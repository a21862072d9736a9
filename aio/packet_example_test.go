package aio_test

import (
	"bytes"
	"context"
	"fmt"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/task"
)

// shout answers each datagram with its text in capitals.
func shout(co *async.Co, server *aio.PacketConn) error {
	for buf := make([]byte, 64<<10); ; {
		d, err := async.TryAwait(co, server.ReadFrom(buf))
		if err != nil {
			return err
		}
		if _, err := async.TryAwait(co, server.WriteTo(bytes.ToUpper(buf[:d.N]), d.From)); err != nil {
			return err
		}
	}
}

func ExampleBindPacket() {
	fmt.Println(async.Run(context.Background(), executor.New(), func(co *async.Co) (string, error) {
		server, err := async.TryAwait(co, aio.BindPacket("udp", "127.0.0.1:0"))
		if err != nil {
			return "", err
		}
		defer server.Drop()
		task.SpawnLocal(co.Context(), async.Do(func(co *async.Co) error { return shout(co, server) }))

		client, err := async.TryAwait(co, aio.BindPacket("udp", ":0"))
		if err != nil {
			return "", err
		}
		defer client.Drop()
		to, err := async.TryAwait(co, aio.ResolveUDP("udp", server.LocalAddr().String()))
		if err != nil {
			return "", err
		}
		if _, err := async.TryAwait(co, client.WriteTo([]byte("hello"), to)); err != nil {
			return "", err
		}
		// A datagram can be lost, so the wait for an answer needs a limit.
		buf := make([]byte, 512)
		d, err := async.TryAwait(co, delay.TryTimeout(5*time.Second, client.ReadFrom(buf)))
		return string(buf[:d.N]), err
	}))
	// Output: HELLO <nil>
}
