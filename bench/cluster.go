package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

const (
	clusterClients = 4
	requestSize    = 64
)

// clusterWorkloads set a simulated cluster against the same program on real loopback sockets.
func clusterWorkloads() []workload {
	simulated := func(n int) {
		ex := sim.New(1)
		c := cluster.New(ex, cluster.Config{Strict: true})
		server, clients := c.Start("server", nil), make([]task.Spawner, clusterClients)
		for i := range clients {
			clients[i] = c.Start(fmt.Sprint("client", i), nil)
		}
		exchange(ex, server, clients, "server:0", n)
	}
	loopback := func(n int) {
		ex := executor.New()
		exchange(ex, ex, slices.Repeat([]task.Spawner{ex}, clusterClients), "127.0.0.1:0", n)
	}
	return []workload{{"a message in a simulated cluster", "ns", 100_000, timed(simulated), []peer{{"real loopback", timed(loopback), true}}}}
}

// exchange has the clients send requests to an echo server, one at a time each, until n
// messages have been delivered.
func exchange(ex task.Executor, server task.Spawner, clients []task.Spawner, address string, n int) {
	rounds := n / 2 / len(clients)
	echoed := must(async.Run(context.Background(), ex, func(co *async.Co) (sum int, _ error) {
		l := must(async.TryAwait(co, task.TrySpawn(server, aio.Bind("tcp", address))))
		defer l.Drop()
		var talks []*task.JoinHandle[int]
		for _, client := range clients {
			near := must(async.TryAwait(co, task.TrySpawn(client, aio.Dial("tcp", l.Addr().String()))))
			task.Spawn(server, talk(must(async.TryAwait(co, l.Accept())), false, rounds))
			talks = append(talks, task.Spawn(client, talk(near, true, rounds)))
		}
		for _, got := range must(async.TryAwait(co, task.All(talks...))) {
			sum += got
		}
		return sum, nil
	}))
	check("bytes echoed", echoed, rounds*len(clients)*requestSize)
}

// talk reads and answers so many messages, and gives the number of bytes read.
func talk(conn *aio.Conn, first bool, rounds int) future.Future[int] {
	return async.Func(func(co *async.Co) (total int) {
		defer conn.Drop()
		buf := make([]byte, requestSize)
		for range rounds {
			if first {
				must(async.TryAwait(co, conn.WriteAll(buf)))
			}
			for got := 0; got < len(buf); {
				n := must(async.TryAwait(co, conn.Read(buf[got:])))
				got, total = got+n, total+n
			}
			if !first {
				must(async.TryAwait(co, conn.WriteAll(buf)))
			}
		}
		return total
	})
}
