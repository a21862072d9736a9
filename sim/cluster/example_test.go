package cluster_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"syscall"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// serve is an ordinary echo server, which knows nothing of simulation.
func serve() future.Future[future.Result[future.Unit]] {
	return async.Do(func(co *async.Co) error {
		l, err := async.TryAwait(co, aio.Bind("tcp", ":7"))
		if err != nil {
			return err
		}
		defer l.Drop()
		for {
			conn, err := async.TryAwait(co, l.Accept())
			if err != nil {
				return err
			}
			async.GoLocal(co, func(co *async.Co) error {
				defer conn.Drop()
				_, err := io.Copy(conn.NetConn(co), conn.NetConn(co))
				return err
			})
		}
	})
}

func Example() {
	ex := sim.New(1)
	c := cluster.New(ex, cluster.Config{Strict: true})
	server, client := c.Start("server", serve), c.Start("client", nil)

	test := async.Go(client, func(co *async.Co) error {
		conn, err := async.TryAwait(co, aio.Dial("tcp", "server:7"))
		if err != nil {
			return err
		}
		defer conn.Drop()
		reply := make([]byte, 1)

		c.Partition("client", "server")
		async.Await(co, conn.WriteAll([]byte("a")))
		_, err = async.TryAwait(co, delay.TryTimeout(time.Minute, conn.Read(reply)))
		fmt.Println("partitioned:", err)

		c.Heal()
		_, err = async.TryAwait(co, conn.Read(reply))
		fmt.Println("healed:", string(reply), err)

		server.Restart()
		_, err = async.TryAwait(co, conn.Read(reply))
		fmt.Println("restarted:", errors.Is(err, syscall.ECONNRESET))
		return nil
	})
	if _, err := task.TryRun(context.Background(), ex, test); err != nil {
		fmt.Println(err)
	}
	// Output:
	// partitioned: delay: timed out
	// healed: a <nil>
	// restarted: true
}
