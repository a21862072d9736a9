//go:build linux

package aio_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

// A world is the arguments of a test in both worlds.
type world struct {
	t  *testing.T
	co *async.Co
}

func socketTest(t *testing.T, test func(world)) {
	t.Helper()
	inBothWorlds(t, func(t *testing.T, co *async.Co) { test(world{t, co}) })
}

func await[T any](w world, f future.Future[future.Result[T]]) T {
	w.t.Helper()
	v, err := async.TryAwait(w.co, f)
	if err != nil {
		w.t.Fatal(err)
	}
	return v
}

// fails awaits f, and wants a *net.OpError for op that matches one of the targets.
func fails[T any](w world, f future.Future[future.Result[T]], op string, targets ...error) {
	w.t.Helper()
	err := async.Await(w.co, f).Err
	e, ok := errors.AsType[*net.OpError](err)
	if !ok || e.Op != op || !slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) }) {
		w.t.Errorf("got the error %v, want one for %q that is any of %v", err, op, targets)
	}
}

func (w world) bind(network, address string, opts ...aio.ListenOption) *aio.Listener {
	l := await(w, aio.Bind(network, address, opts...))
	w.t.Cleanup(l.Drop)
	return l
}

func (w world) connect(l *aio.Listener) (client, server *aio.Conn) {
	client = await(w, aio.Dial(l.Addr().Network(), l.Addr().String()))
	w.t.Cleanup(client.Drop)
	server = await(w, l.Accept())
	w.t.Cleanup(server.Drop)
	return client, server
}

func (w world) pair() (client, server *aio.Conn) { return w.connect(w.bind("tcp", "127.0.0.1:0")) }

func (w world) readAll(c *aio.Conn) []byte {
	all, err := io.ReadAll(c.NetConn(w.co))
	exectest.Is(w.t, err, nil)
	return all
}

// writeUntilFailure is for a peer that has gone, which the first writes do not show.
func writeUntilFailure(c *aio.Conn) future.Future[future.Result[unit]] {
	return async.Do(func(co *async.Co) error {
		for {
			if _, err := async.TryAwait(co, c.WriteAll(make([]byte, 4096))); err != nil {
				return err
			}
		}
	})
}

func TestWorldsCarryAStreamInOrder(t *testing.T) {
	for network, address := range map[string]func(*testing.T) string{
		"tcp":  func(*testing.T) string { return "127.0.0.1:0" },
		"tcp4": func(*testing.T) string { return "localhost:0" },
		"unix": func(t *testing.T) string { return filepath.Join(t.TempDir(), "s") },
	} {
		t.Run(network, func(t *testing.T) {
			socketTest(t, func(w world) {
				client, server := w.connect(w.bind(network, address(w.t)))
				sent := pattern(1 << 20)
				async.GoLocal(w.co, func(co *async.Co) {
					exectest.Is(w.t, async.Await(co, client.WriteAll(sent)).Err, nil)
					exectest.Is(w.t, client.Close(), nil)
				})
				exectest.Equal(w.t, bytes.Equal(w.readAll(server), sent), true)
			})
		})
	}
}

func TestWorldsGiveEachEndTheOthersAddress(t *testing.T) {
	socketTest(t, func(w world) {
		l := w.bind("tcp", "127.0.0.1:0")
		client, server := w.connect(l)
		exectest.Equal(w.t, client.RemoteAddr().String(), l.Addr().String())
		exectest.Equal(w.t, server.LocalAddr().String(), l.Addr().String())
		exectest.Equal(w.t, server.RemoteAddr().String(), client.LocalAddr().String())
		addr, _ := client.LocalAddr().(*net.TCPAddr)
		exectest.Equal(w.t, addr.IP.IsLoopback() && addr.Port > 1023, true)
	})
}

func TestWorldsCloseOneHalfAtATime(t *testing.T) {
	socketTest(t, func(w world) {
		client, server := w.pair()
		await(w, client.WriteAll([]byte("question")))
		exectest.Is(w.t, client.CloseWrite(), nil)
		fails(w, client.Write([]byte("more")), "write", syscall.EPIPE)
		exectest.Equal(w.t, string(w.readAll(server)), "question")
		await(w, server.Readable())
		exectest.Is(w.t, async.Await(w.co, server.Read(make([]byte, 1))).Err, io.EOF)
		await(w, server.WriteAll([]byte("answer")))
		server.Drop()
		exectest.Equal(w.t, string(w.readAll(client)), "answer")
	})
}

func TestWorldsHoldBackAWriterAndCountWhatADroppedWriteSent(t *testing.T) {
	socketTest(t, func(w world) {
		client, server := w.pair()
		write := client.WriteAll(make([]byte, 64<<20))
		exectest.Is(w.t, async.Await(w.co, delay.TryTimeout(20*time.Millisecond, write)).Err, delay.ErrTimeout)
		exectest.Is(w.t, client.CloseWrite(), nil)
		exectest.Equal(w.t, len(w.readAll(server)), write.Written())
		exectest.Equal(w.t, write.Written() > 0, true)
	})
}

func TestWorldsLoseNothingToADroppedReadOrAccept(t *testing.T) {
	socketTest(t, func(w world) {
		l := w.bind("tcp", "127.0.0.1:0")
		exectest.Is(w.t, async.Await(w.co, delay.TryTimeout(0, l.Accept())).Err, delay.ErrTimeout)
		client, server := w.connect(l)
		buf := make([]byte, 8)
		exectest.Is(w.t, async.Await(w.co, delay.TryTimeout(0, server.Read(buf))).Err, delay.ErrTimeout)
		await(w, client.WriteAll([]byte("x")))
		await(w, server.Readable())
		exectest.Equal(w.t, string(buf[:await(w, delay.TryTimeout(0, server.Read(buf)))]), "x")
	})
}

func TestWorldsGiveBackWhatADroppedBindOrDialHad(t *testing.T) {
	socketTest(t, func(w world) {
		l := w.bind("tcp", "127.0.0.1:0")
		address := l.Addr().String()
		future.Drop(aio.Dial("tcp", address))

		dial := aio.Dial("tcp", address)
		if r, ready := dial.Poll(w.co.Context()).Get(); ready { // a real dial may be that quick
			r.Drop()
			dial = nil
		}
		server := await(w, l.Accept())
		defer server.Drop()
		future.Drop(dial) // it has its connection by now
		err := async.Await(w.co, delay.TryTimeout(time.Minute, server.Read(make([]byte, 1)))).Err
		exectest.Equal(w.t, errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET), true)
		exectest.Is(w.t, async.Await(w.co, delay.TryTimeout(0, l.Accept())).Err, delay.ErrTimeout)

		l.Drop()
		future.Drop(aio.Bind("tcp", address))
		w.bind("tcp", address)
	})
}

func TestWorldsRefuseADialToAClosedPort(t *testing.T) {
	socketTest(t, func(w world) {
		l := w.bind("tcp", "127.0.0.1:0")
		l.Drop()
		fails(w, aio.Dial("tcp", l.Addr().String()), "dial", syscall.ECONNREFUSED)
		fails(w, l.Accept(), "accept", net.ErrClosed)
		w.bind("tcp", l.Addr().String())
	})
}

func TestWorldsResetOnACloseWithUnreadInput(t *testing.T) {
	socketTest(t, func(w world) {
		client, server := w.pair()
		await(w, client.WriteAll([]byte("x")))
		await(w, server.Readable())
		server.Drop()
		fails(w, client.Read(make([]byte, 1)), "read", syscall.ECONNRESET)
	})
}

func TestWorldsFailAWriteToAPeerThatHasClosed(t *testing.T) {
	socketTest(t, func(w world) {
		client, server := w.pair()
		server.Drop()
		exectest.Equal(w.t, len(w.readAll(client)), 0)
		fails(w, writeUntilFailure(client), "write", syscall.EPIPE)
	})
}

func TestWorldsResetWhatAClosedListenerHadNotAccepted(t *testing.T) {
	socketTest(t, func(w world) {
		l := w.bind("tcp", "127.0.0.1:0")
		client := await(w, aio.Dial("tcp", l.Addr().String()))
		defer client.Drop()
		l.Drop()
		fails(w, client.Read(make([]byte, 1)), "read", syscall.ECONNRESET)
	})
}

func TestWorldsEndEveryWaitOnClose(t *testing.T) {
	socketTest(t, func(w world) {
		l := w.bind("tcp", "127.0.0.1:0")
		client, _ := w.connect(l)
		ctx := w.co.Context()
		read, write := task.TrySpawnLocal(ctx, client.Read(make([]byte, 1))), task.TrySpawnLocal(ctx, writeUntilFailure(client))
		accept := task.TrySpawnLocal(ctx, l.Accept())
		async.Await(w.co, delay.Idle(time.Minute))
		client.Drop()
		l.Drop()
		fails(w, read, "read", net.ErrClosed)
		fails(w, write, "write", net.ErrClosed)
		fails(w, accept, "accept", net.ErrClosed)
		exectest.Is(w.t, client.CloseWrite(), net.ErrClosed)
	})
}

func TestWorldsShareAPortOnlyIfAsked(t *testing.T) {
	socketTest(t, func(w world) {
		taken := w.bind("tcp", "127.0.0.1:0").Addr().String()
		fails(w, aio.Bind("tcp", taken), "listen", syscall.EADDRINUSE)
		fails(w, aio.Bind("tcp", taken, aio.ReusePort()), "listen", syscall.EADDRINUSE)
		shared := w.bind("tcp", "127.0.0.1:0", aio.ReusePort()).Addr().String()
		w.bind("tcp", shared, aio.ReusePort())
	})
}

func TestWorldsRefuseABadAddress(t *testing.T) {
	socketTest(t, func(w world) {
		for _, address := range []string{"127.0.0.1", "127.0.0.1:65536", "127.0.0.1:1:2"} {
			for _, err := range []error{
				async.Await(w.co, aio.Bind("tcp", address)).Err,
				async.Await(w.co, aio.Dial("tcp", address)).Err,
			} {
				if _, ok := errors.AsType[*net.AddrError](err); !ok {
					w.t.Errorf("%q gave %v, want a *net.AddrError", address, err)
				}
			}
		}
		fails(w, aio.Bind("pigeon", ":0"), "listen", net.UnknownNetworkError("pigeon"))
	})
}
