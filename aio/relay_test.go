//go:build linux

package aio_test

import (
	"bytes"
	"io"
	"net"
	"runtime"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

type counts = future.Pair[int64, int64]

// relayed returns two ends with a relay between them. The task's output is that of the relay.
func (w world) relayed(connect connector, idle time.Duration) (client, server *aio.Conn, relay *task.JoinHandle[future.Result[counts]]) {
	client, a := connect()
	b, server := connect()
	w.t.Cleanup(func() { client.Drop(); server.Drop() })
	return client, server, task.Spawn(w.co.Spawner(), aio.Relay(a, b, idle))
}

func (w world) readFull(c *aio.Conn, n int) []byte {
	p := make([]byte, n)
	_, err := io.ReadFull(c.NetConn(w.co), p)
	exectest.Is(w.t, err, nil)
	return p
}

func TestARelayCopiesBothWaysAndEndsWithItsPeers(t *testing.T) {
	everywhere(t, func(w world, connect connector) {
		client, server, relay := w.relayed(connect, 0)
		request, answer := pattern(66_000), pattern(2_000)
		sent := task.TrySpawn(w.co.Spawner(), future.All2(client.WriteAll(request), server.WriteAll(answer)))
		exectest.Equal(w.t, bytes.Equal(w.readFull(server, len(request)), request), true)
		exectest.Equal(w.t, bytes.Equal(w.readFull(client, len(answer)), answer), true)
		await(w, sent)
		client.Drop()
		exectest.Equal(w.t, len(w.readAll(server)), 0)
		server.Drop()
		exectest.Equal(w.t, await(w, relay), future.Ok(counts{First: 66_000, Second: 2_000}))
	})
}

func TestARelayDeliversAnAnswerAfterAHalfClose(t *testing.T) {
	socketTest(t, func(w world) {
		clientConfig, serverConfig := tlsConfigs(w.t)
		for _, connect := range []connector{w.pair, func() (near, far *aio.Conn) { return w.secure(w.pair, clientConfig, serverConfig) }} {
			client, server, relay := w.relayed(connect, time.Minute)
			await(w, client.WriteAll([]byte("question")))
			exectest.Is(w.t, client.CloseWrite(), nil)
			exectest.Equal(w.t, string(w.readAll(server)), "question")
			await(w, server.WriteAll([]byte("answer")))
			server.Drop()
			exectest.Equal(w.t, string(w.readAll(client)), "answer")
			exectest.Equal(w.t, await(w, relay), future.Ok(counts{First: 8, Second: 6}))
		}
	})
}

func TestARelayTimesOutOnlyWhenNeitherDirectionMoves(t *testing.T) {
	simulated(t, func(w world) {
		client, server, relay := w.relayed(w.pair, time.Minute)
		for _, c := range []*aio.Conn{client, client, client, server, server} {
			async.Sleep(w.co, 50*time.Second)
			await(w, c.WriteAll([]byte("x")))
		}
		last := delay.Now(w.co.Context())
		got := await(w, relay)
		exectest.Is(w.t, got.Err, delay.ErrTimeout)
		exectest.Equal(w.t, got.Value, counts{First: 3, Second: 2})
		exectest.Equal(w.t, delay.Now(w.co.Context()).Sub(last).Round(time.Second), time.Minute)
		exectest.Equal(w.t, string(w.readAll(server)), "xxx")
	})
}

func TestARelayToAPeerThatDoesNotReadTimesOutAndCountsExactly(t *testing.T) {
	simulated(t, func(w world) {
		client, server, relay := w.relayed(w.pair, time.Minute)
		task.Spawn(w.co.Spawner(), client.WriteAll(make([]byte, 4<<20)))
		got := await(w, relay)
		exectest.Is(w.t, got.Err, delay.ErrTimeout)
		exectest.Equal(w.t, int64(len(w.readAll(server))), got.Value.First)
	})
}

func TestADroppedRelayClosesBothConnections(t *testing.T) {
	everywhere(t, func(w world, connect connector) {
		for _, started := range []bool{false, true} {
			client, a := connect()
			b, server := connect()
			relay := aio.Relay(a, b, time.Hour)
			if started {
				exectest.Equal(w.t, relay.Poll(w.co.Context()).IsReady(), false)
			}
			future.Drop(relay)
			exectest.Equal(w.t, len(w.readAll(client))+len(w.readAll(server)), 0)
			client.Drop()
			server.Drop()
		}
	})
}

func TestARelayFailsWhenAConnectionDoes(t *testing.T) {
	socketTest(t, func(w world) {
		client, a := w.pair()
		b, _ := w.pair()
		b.Drop()
		fails(w, aio.Relay(a, b, 0), "read", net.ErrClosed)
		exectest.Equal(w.t, len(w.readAll(client)), 0)
	})
}

func TestAnIdleRelayHoldsNoBuffer(t *testing.T) {
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // a sync.Pool keeps its items through one
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		const relays = 50
		w := world{t, co}
		l, before := w.bind("tcp", "127.0.0.1:0"), heap()
		for range relays {
			client, server, _ := w.relayed(func() (near, far *aio.Conn) { return w.connect(l) }, time.Hour)
			await(w, client.WriteAll([]byte("x")))
			w.readFull(server, 1)
		}
		each := (heap() - before) / relays
		t.Logf("%d bytes for a relay and four connections", each)
		exectest.Equal(t, each < 8<<10, true)
	}))
}
