//go:build linux

package aio_test

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

// counted returns f, with its polls added to polls.
func counted[T any](polls *atomic.Int64, f future.Future[T]) future.Future[T] {
	return pollCounter[T]{f, polls}
}

type pollCounter[T any] struct {
	f     future.Future[T]
	polls *atomic.Int64
}

func (c pollCounter[T]) Poll(ctx *future.Context) future.Poll[T] {
	c.polls.Add(1)
	return c.f.Poll(ctx)
}

func (c pollCounter[T]) Drop() { future.Drop(c.f) }

// crowd starts n tasks that each await a result of wait, calls serve for each, and counts their polls.
func crowd[T any](w world, n int, wait func() future.Future[future.Result[T]], serve func()) int64 {
	var polls atomic.Int64
	waiters := make([]*task.JoinHandle[T], n)
	for i := range waiters {
		waiters[i] = task.TrySpawn(task.SpawnerOf(w.co.Context()), counted(&polls, wait()))
	}
	for polls.Load() < int64(n) {
		async.Await(w.co, future.Yield())
	}
	for _, waiter := range waiters {
		serve()
		future.Discard(await(w, waiter))
	}
	return polls.Load()
}

func TestPollsGrowInStepWithTheNumberOfWaiters(t *testing.T) {
	one := make([]byte, 1)
	reads := func(w world, n int, client, server *aio.Conn) int64 {
		return crowd(w, n, func() future.Future[future.Result[int]] { return server.Read(one) }, func() { await(w, client.Write(one)) })
	}
	for name, polls := range map[string]func(w world, n int) int64{
		"Conn.Read": func(w world, n int) int64 {
			client, server := w.pair()
			return reads(w, n, client, server)
		},
		"Conn.Read with TLS": func(w world, n int) int64 {
			clientConfig, serverConfig := tlsConfigs(w.t)
			client, server := w.secure(w.pair, clientConfig, serverConfig)
			return reads(w, n, client, server)
		},
		"Conn.WriteAll": func(w world, n int) int64 {
			near, far := net.Pipe()
			client, server := aio.FromConn(near), aio.FromConn(far)
			defer client.Drop()
			defer server.Drop()
			return crowd(w, n, func() future.Future[future.Result[int]] { return client.WriteAll([]byte{0}) }, func() { await(w, server.Read(one)) })
		},
		"Listener.Accept": func(w world, n int) int64 {
			l := w.bind("tcp", "127.0.0.1:0")
			return crowd(w, n, l.Accept, func() { await(w, aio.Dial("tcp", l.Addr().String())).Drop() })
		},
		"PacketConn.ReadFrom": func(w world, n int) int64 {
			c := await(w, aio.BindPacket("udp", "127.0.0.1:0"))
			defer c.Drop()
			self := c.LocalAddr().(*net.UDPAddr).AddrPort()
			return crowd(w, n, func() future.Future[future.Result[aio.Datagram]] { return c.ReadFrom(one) }, func() { await(w, c.WriteTo(one, self)) })
		},
		"File.Write": func(w world, n int) int64 {
			f := await(w, aio.Create(filepath.Join(w.t.TempDir(), "file")))
			//futurevet:ignore the body is never dropped
			defer func() { await(w, f.Close()) }()
			return crowd(w, n, func() future.Future[future.Result[int]] { return f.Write(one) }, func() {})
		},
	} {
		t.Run(name, func(t *testing.T) {
			exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
				if few, many := polls(world{t, co}, 30), polls(world{t, co}, 300); many > 20*few {
					t.Errorf("30 waiters took %d polls, and 300 took %d", few, many)
				}
			}))
		})
	}
}

func TestAWaitCostsTheSameHoweverManyDescriptorsAreOpen(t *testing.T) {
	bytesPerWait := func(others int) uint64 {
		for range others {
			f, err := os.Open(os.DevNull)
			if errors.Is(err, syscall.EMFILE) {
				t.Skip(err)
			}
			defer f.Close() //nolint:errcheck // it was never used
		}
		near, far := unixEnds(t)
		conn := aio.FromConn(near)
		defer conn.Drop()
		defer far.Close() //nolint:errcheck // likewise
		const waits = 20
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for range waits {
			_, err := bridge.Block(t.Context(), future.PollOnce(conn.Readable()))
			exectest.Is(t, err, nil)
		}
		runtime.ReadMemStats(&after)
		return (after.TotalAlloc - before.TotalAlloc) / waits
	}
	few, many := bytesPerWait(200), bytesPerWait(2000)
	t.Logf("a wait allocates %d bytes among 200 descriptors, and %d among 2,000", few, many)
	exectest.Equal(t, many < few+few/4, true)
}
