//go:build linux

package aio_test

import (
	"errors"
	"net"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// onReactor runs test on a LocalExecutor.
func onReactor(t *testing.T, test func(*rig)) {
	exectest.NoDescriptorLeaks(t)
	l := listen(t, "tcp")
	exectest.Run(t, executor.New(), async.Func(func(co *async.Co) unit { test(&rig{t, co, l}); return unit{} }))
}

func TestARefusedDial(t *testing.T) {
	each(t, func(r *rig) {
		if r.listener.Addr().Network() == "tcp" {
			exectest.Is(r, r.listener.Close(), nil)
			exectest.Is(r, async.Await(r.co, r.dial()).Err, syscall.ECONNREFUSED)
		}
		_, unknown := errors.AsType[net.UnknownNetworkError](async.Await(r.co, aio.Dial("udp", "")).Err)
		exectest.Equal(r, unknown, true)
	})
}

func TestAResetPeer(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		get(r, server.Write(pattern(1000)))
		get(r, client.Readable())
		client.Drop() // with data unread, which resets
		get(r, server.Readable())
		get(r, server.Readable())
		exectest.Is(r, async.Await(r.co, server.Read(make([]byte, 1))).Err, syscall.ECONNRESET)
		exectest.Is(r, async.Await(r.co, server.Write([]byte("x"))).Err, syscall.EPIPE)
	})
}

func TestABrokenPipeRaisesNoSignal(t *testing.T) {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGPIPE, syscall.SIGWINCH)
	defer signal.Stop(signals)
	onReactor(t, func(r *rig) {
		client, _ := r.pair()
		exectest.Is(r, client.CloseWrite(), nil)
		exectest.Is(r, async.Await(r.co, client.Write([]byte("x"))).Err, syscall.EPIPE)
	})
	exectest.Is(t, syscall.Kill(os.Getpid(), syscall.SIGWINCH), nil) // would come behind a SIGPIPE
	exectest.Equal[os.Signal](t, <-signals, syscall.SIGWINCH)
}

func TestSignalsInterruptNothing(t *testing.T) {
	onReactor(t, func(r *rig) {
		client, server := r.pair()
		for range 200 {
			read := pending(r, server.Read(make([]byte, 1)))
			go func() { _ = syscall.Kill(os.Getpid(), syscall.SIGURG) }()
			exectest.Equal(r, get(r, future.All(read, client.Write([]byte("x")))), []int{1, 1})
		}
	})
}

func TestUrgentDataDoesNotStallAConnection(t *testing.T) {
	onReactor(t, func(r *rig) {
		peer, err := net.Dial("tcp", r.listener.Addr().String()) //futurevet:ignore a dial on this host does not wait
		exectest.Is(r, err, nil)
		defer peer.Close() //nolint:errcheck // a test's own socket
		server, buf := get(r, r.listener.Accept()), make([]byte, 9)
		defer server.Drop()
		read := pending(r, server.Read(buf))
		raw, _ := peer.(*net.TCPConn).SyscallConn()
		exectest.Is(r, raw.Control(func(fd uintptr) {
			exectest.Is(r, errors.Join(unix.Send(int(fd), []byte("ab!"), unix.MSG_OOB), unix.Send(int(fd), []byte("c"), 0)), nil)
		}), nil)
		exectest.Equal(r, []int{get(r, read), get(r, server.Read(buf))}, []int{2, 1})
	})
}

// socketWithPeer finds the descriptor that is connected to port.
func socketWithPeer(t *testing.T, port int) int {
	t.Helper()
	for fd := range 1024 {
		peer, _ := unix.Getpeername(fd)
		if peer, ok := peer.(*unix.SockaddrInet4); ok && peer.Port == port {
			return fd
		}
	}
	t.Fatal("no socket is connected to port", port)
	return -1
}

func TestConnectionsFromBeforeAndAfterAdoptionHaveNoDelay(t *testing.T) {
	onReactor(t, func(r *rig) {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		exectest.Is(r, err, nil)
		before := get(r, aio.Dial("tcp", l.Addr().String()))
		defer before.Drop()
		r.listener = aio.FromListener(l)
		defer r.listener.Drop()
		defer get(r, r.listener.Accept()).Drop()
		accept := pending(r, r.listener.Accept())
		after := get(r, r.dial())
		defer after.Drop()
		defer get(r, accept).Drop()
		for _, client := range []*aio.Conn{before, after} {
			fd := socketWithPeer(t, client.LocalAddr().(*net.TCPAddr).Port)
			on, err := unix.GetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY)
			exectest.Is(r, err, nil)
			exectest.Equal(r, on, 1)
		}
	})
}

func TestAWriteThatIsPolledWhereItIsMadeAllocatesNothing(t *testing.T) {
	onReactor(t, func(r *rig) {
		client, _ := r.pair()
		ctx, p, written := future.NewContext(waker.Noop()), []byte("x"), 0
		exectest.Equal(r, testing.AllocsPerRun(9, func() {
			w := client.WriteAll(p)
			w.Poll(ctx)
			written += w.Written()
		}), 0.0)
		exectest.Equal(r, written, 10)
	})
}

func TestAcceptDoesNotSpinWithNoDescriptorsLeft(t *testing.T) {
	each(t, func(r *rig) {
		defer get(r, r.dial()).Drop()
		var limit syscall.Rlimit
		exectest.Is(r, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit), nil)
		exectest.Is(r, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Max: limit.Max}), nil)
		start := delay.Now(r.co.Context())
		var errs []error
		for range 3 {
			errs = append(errs, async.Await(r.co, r.listener.Accept()).Err)
		}
		paused := delay.Now(r.co.Context()).Sub(start)
		exectest.Is(r, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit), nil)
		exectest.Equal(r, errs, []error{syscall.EMFILE, syscall.EMFILE, syscall.EMFILE})
		exectest.Equal(r, paused >= 15*time.Millisecond, true)
		get(r, r.listener.Accept()).Drop()
	})
}

func TestWaitingConnectionsCostNoGoroutine(t *testing.T) {
	onReactor(t, func(r *rig) {
		const conns = 200
		before := runtime.NumGoroutine()
		for range conns {
			_, server := r.pair()
			task.SpawnLocal(r.co.Context(), server.Readable())
		}
		async.Await(r.co, delay.Idle(time.Hour))
		exectest.Equal(r, runtime.NumGoroutine()-before < conns/10, true)
	})
}

func TestEveryShardCanAcceptOnOnePort(t *testing.T) {
	exectest.NoDescriptorLeaks(t)
	first := listen(t, "tcp", aio.ReusePort())
	second, err := aio.Listen("tcp", first.Addr().String(), aio.ReusePort())
	exectest.Is(t, err, nil)
	defer second.Drop()
	pool, err := executor.NewPool(executor.PoolConfig{Shards: 2})
	exectest.Is(t, err, nil)
	defer pool.Close() //nolint:errcheck // always nil
	accepts := executor.SpawnEach(pool, func(shard int) future.Future[future.Result[*aio.Conn]] {
		return []*aio.Listener{first, second}[shard].Accept()
	})
	for range 64 { // the chance that all go to one listener is 2^-63
		c, err := net.Dial("tcp", first.Addr().String())
		exectest.Is(t, errors.Join(err, c.Close()), nil)
	}
	for _, h := range accepts {
		conn, err := h.Wait(t.Context())
		exectest.Is(t, errors.Join(err, conn.Err, conn.Value.Close()), nil)
	}
}

func TestFileOperationsAreBounded(t *testing.T) {
	onReactor(t, func(r *rig) {
		fifo := t.TempDir() + "/fifo"
		exectest.Is(r, syscall.Mkfifo(fifo, 0o600), nil)
		before := runtime.NumGoroutine()
		opens := make([]future.Future[future.Result[*aio.File]], 100)
		for i := range opens {
			opens[i] = pending(r, aio.Open(fifo)) // blocks until there is a writer
		}
		exectest.Equal(r, runtime.NumGoroutine()-before <= 16, true)
		writer, err := os.OpenFile(fifo, os.O_RDWR, 0) //futurevet:ignore opening a pipe for both reading and writing does not wait
		exectest.Is(r, err, nil)
		for _, f := range get(r, future.All(opens...)) {
			get(r, f.Close())
		}
		exectest.Is(r, writer.Close(), nil)
	})
}

func TestAnAdoptedConnKeepsItsOptionsOnTheGoroutinePath(t *testing.T) {
	l := listen(t, "tcp")
	c, err := net.Dial("tcp", l.Addr().String())
	exectest.Is(t, err, nil)
	exectest.Is(t, errors.Join(c.(*net.TCPConn).SetNoDelay(false), c.(*net.TCPConn).SetKeepAlivePeriod(time.Hour)), nil)
	conn := aio.FromConn(c)
	defer conn.Drop()
	exectest.Waiting(t, conn.Readable()).Drop()
	fd := socketWithPeer(t, l.Addr().(*net.TCPAddr).Port)
	for option, want := range map[int]int{unix.TCP_NODELAY: 0, unix.TCP_KEEPIDLE: 3600} {
		got, err := unix.GetsockoptInt(fd, unix.IPPROTO_TCP, option)
		exectest.Is(t, err, nil)
		exectest.Equal(t, got, want)
	}
}
