//go:build linux

package aio_test

import (
	"io"
	"io/fs"
	"strings"
	"syscall"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// strictSocketTest is socketTest for what only a strict host gets right. The working directory
// is empty.
func strictSocketTest(t *testing.T, test func(world)) {
	t.Chdir(t.TempDir())
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) { test(world{t, co}) }))
	sim.Test(t, sim.Config{Seeds: 5}, func(ex *sim.Executor) error {
		host := cluster.New(ex, cluster.Config{Strict: true}).Start("host", nil)
		_, err := task.TryRun(t.Context(), ex, async.Go(host, func(co *async.Co) { test(world{t, co}) }))
		return err
	})
}

// resetByPeer returns a connection to l whose peer has been closed with input unread.
func (w world) resetByPeer(l *aio.Listener) *aio.Conn {
	client, server := w.connect(l)
	await(w, client.WriteAll([]byte("x")))
	await(w, server.Readable())
	server.Drop()
	await(w, client.Readable())
	return client
}

func TestWorldsReportAResetOnlyOnce(t *testing.T) {
	strictSocketTest(t, func(w world) {
		l, buf := w.bind("tcp", "127.0.0.1:0"), make([]byte, 1)
		c := w.resetByPeer(l)
		fails(w, c.WriteAll(buf), "write", syscall.ECONNRESET)
		exectest.Is(t, async.Await(w.co, c.Read(buf)).Err, io.EOF)
		fails(w, c.WriteAll(buf), "write", syscall.EPIPE)

		c = w.resetByPeer(l)
		fails(w, c.Read(buf), "read", syscall.ECONNRESET)
		exectest.Is(t, async.Await(w.co, c.Read(buf)).Err, io.EOF)
		fails(w, c.WriteAll(buf), "write", syscall.EPIPE)
	})
}

func TestWorldsFailTheFirstWriteToAClosedUnixPeer(t *testing.T) {
	strictSocketTest(t, func(w world) {
		l, buf := w.bind("unix", "s"), make([]byte, 1)
		c, server := w.connect(l)
		server.Drop()
		fails(w, c.WriteAll(buf), "write", syscall.EPIPE)

		c = w.resetByPeer(l)
		fails(w, c.WriteAll(buf), "write", syscall.EPIPE)
		fails(w, c.Read(buf), "read", syscall.ECONNRESET)
		exectest.Is(t, async.Await(w.co, c.Read(buf)).Err, io.EOF)
	})
}

func TestWorldsRefuseToBindThePortOfADial(t *testing.T) {
	strictSocketTest(t, func(w world) {
		client, _ := w.pair()
		fails(w, aio.Bind("tcp", client.LocalAddr().String()), "listen", syscall.EADDRINUSE)
	})
}

func TestWorldsKeepAUnixSocketInAFile(t *testing.T) {
	strictSocketTest(t, func(w world) {
		await(w, aio.WriteFile("file", nil, 0o600))
		fails(w, aio.Bind("unix", "file"), "listen", syscall.EADDRINUSE)
		fails(w, aio.Bind("unix", "file/s"), "listen", syscall.ENOTDIR)
		fails(w, aio.Bind("unix", "missing/s"), "listen", syscall.ENOENT)
		fails(w, aio.Bind("unix", strings.Repeat("s", 108)), "listen", syscall.EINVAL)
		fails(w, aio.Dial("unix", "file"), "dial", syscall.ECONNREFUSED)

		w.bind("unix", "s").Drop()
		l := w.bind("unix", "s")
		exectest.Equal(t, await(w, aio.Stat("s")).Mode().Type(), fs.ModeSocket)
		exectest.Is(t, async.Await(w.co, aio.Open("s")).Err, syscall.ENXIO)
		await(w, aio.Rename("s", "moved"))
		fails(w, aio.Dial("unix", "s"), "dial", syscall.ENOENT)
		await(w, aio.Dial("unix", "./moved")).Drop()
		l.Drop()
		fails(w, aio.Dial("unix", "moved"), "dial", syscall.ECONNREFUSED)
	})
}
