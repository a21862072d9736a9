//go:build linux

package aio_test

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// tcpOption returns the value of an option of the socket of c.
func tcpOption(t *testing.T, c syscall.Conn, option int) (value int) {
	t.Helper()
	exectest.Is(t, must(c.SyscallConn()).Control(func(fd uintptr) {
		value = must(syscall.GetsockoptInt(int(fd), syscall.IPPROTO_TCP, option))
	}), nil)
	return value
}

// A socketWrapper is a wrapped connection that has the methods of a socket.
type socketWrapper struct{ *net.TCPConn }

func TestSyscallConnReachesTheSocketUnderAnyConnection(t *testing.T) {
	for _, wrapped := range []bool{false, true} {
		near, far := socketEnds(t)
		exectest.Is(t, near.(*net.TCPConn).SetKeepAlivePeriod(77*time.Second), nil)
		if wrapped {
			near = socketWrapper{near.(*net.TCPConn)}
		}
		plain := aio.FromConn(near)
		secure, peer := secureBoth(t, plain, aio.FromConn(far))
		for _, c := range []*aio.Conn{plain, secure} {
			exectest.Equal(t, tcpOption(t, c, syscall.TCP_KEEPIDLE), 77)
			exectest.Equal(t, tcpOption(t, aio.ToConn(c).(syscall.Conn), syscall.TCP_KEEPIDLE), 77)
			exectest.Equal(t, aio.FromConn(aio.ToConn(c)) == c, true)
		}
		raw := must(secure.SyscallConn())
		exectest.Is(t, raw.Read(func(uintptr) bool { return true }), nil)
		exectest.Is(t, raw.Read(func(uintptr) bool { return false }), errors.ErrUnsupported)
		secure.Drop()
		peer.Drop()
		exectest.Is(t, raw.Control(func(uintptr) { t.Error("called after Close") }), net.ErrClosed)
	}
}

func TestAConnectionWithNoSocketSaysSo(t *testing.T) {
	check := func(c *aio.Conn) {
		defer c.Drop()
		_, err := c.SyscallConn()
		exectest.Is(t, err, errors.ErrUnsupported)
		_, claims := aio.ToConn(c).(syscall.Conn)
		exectest.Equal(t, claims, false)
	}
	near, _ := net.Pipe()
	check(aio.FromConn(near))
	simulated(t, func(w world) { c, _ := w.pair(); check(c) })
}

func TestCloseNeitherWaitsForControlNorTakesItsDescriptor(t *testing.T) {
	exectest.NoDescriptorLeaks(t)
	near, far := socketEnds(t)
	conn := aio.FromConn(near)
	exectest.Is(t, must(conn.SyscallConn()).Control(func(fd uintptr) {
		exectest.Is(t, conn.Close(), nil)
		must(syscall.Write(int(fd), []byte("last")))
	}), nil)
	exectest.Equal(t, string(must(io.ReadAll(far))), "last")
	exectest.Is(t, far.Close(), nil)
}

func TestRawReadsAndWritesWaitForTheSocketOrTheDeadline(t *testing.T) {
	near, far := unixEnds(t)
	conn := aio.ToConn(aio.FromConn(near))
	defer func() { exectest.Is(t, errors.Join(conn.Close(), far.Close()), nil) }()
	raw, buf := must(conn.(syscall.Conn).SyscallConn()), make([]byte, 64<<10)

	var peer sync.WaitGroup
	answer := sync.OnceFunc(func() { peer.Go(func() { must(far.Write([]byte("x"))) }) })
	exectest.Is(t, raw.Read(func(fd uintptr) bool {
		defer answer()
		n, _ := syscall.Read(int(fd), buf)
		return n == 1
	}), nil)

	sent, full := 0, false
	exectest.Is(t, raw.Write(func(fd uintptr) bool {
		for !full {
			n, err := syscall.Write(int(fd), buf)
			sent, full = sent+max(n, 0), err != nil
			if full {
				peer.Go(func() { must(io.CopyN(io.Discard, far, int64(sent))) })
				return false
			}
		}
		_, err := syscall.Write(int(fd), buf[:1])
		return err == nil
	}), nil)
	peer.Wait()

	exectest.Is(t, raw.Read(func(uintptr) bool { return conn.SetReadDeadline(time.Unix(1, 0)) != nil }), os.ErrDeadlineExceeded)
}

// Package net tries sendfile on whatever has SyscallConn.
func TestCopyingFromToConnToASocketLosesNothing(t *testing.T) {
	source, near := socketEnds(t)
	sink, far := socketEnds(t)
	conn := aio.ToConn(aio.FromConn(near))
	must(source.Write([]byte("hello")))
	exectest.Is(t, source.Close(), nil)
	must(io.Copy(sink, conn))
	exectest.Is(t, errors.Join(sink.Close(), conn.Close()), nil)
	exectest.Equal(t, string(must(io.ReadAll(far))), "hello")
	exectest.Is(t, far.Close(), nil)
}

func TestDialWithAppliesTheDialersOptions(t *testing.T) {
	l := listen(t, "tcp")
	d := &net.Dialer{KeepAlive: 77 * time.Second}
	dial := aio.DialWith(d, "tcp", l.Addr().String())
	d.Control = func(string, string, syscall.RawConn) error { return io.ErrNoProgress }
	conn := must(exectest.Run(t, executor.New(), dial).Get())
	defer conn.Drop()
	exectest.Equal(t, tcpOption(t, conn, syscall.TCP_KEEPIDLE), 77)
	exectest.Is(t, exectest.Run(t, executor.New(), aio.DialWith(d, "tcp", l.Addr().String())).Err, io.ErrNoProgress)
}

func TestDialWithFailsOnceItsDeadlineHasPassed(t *testing.T) {
	socketTest(t, func(w world) {
		l := w.bind("tcp", "127.0.0.1:0")
		err := async.Await(w.co, aio.DialWith(&net.Dialer{Deadline: time.Unix(1, 0)}, "tcp", l.Addr().String())).Err
		e, ok := errors.AsType[*net.OpError](err)
		exectest.Equal(w.t, ok && e.Op == "dial" && e.Timeout(), true)
	})
}

func TestASimulatedDialEndsAtTheEarlierOfTimeoutAndDeadline(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 2, Leaks: true}, func(ex *sim.Executor) error {
		c := cluster.New(ex, cluster.Config{})
		client := c.Start("client", nil)
		c.Start("server", nil)
		c.Partition("client", "server")
		_, err := task.TryRun(t.Context(), ex, async.Go(client, func(co *async.Co) {
			for _, limits := range [][2]time.Duration{{3, 5}, {5, 3}, {0, 3}} {
				start := delay.Now(co.Context())
				d := &net.Dialer{Timeout: limits[0] * time.Second, Deadline: start.Add(limits[1] * time.Second)}
				fails(world{t, co}, aio.DialWith(d, "tcp", "server:80"), "dial", os.ErrDeadlineExceeded)
				exectest.Equal(t, delay.Now(co.Context()).Sub(start), 3*time.Second)
			}
		}))
		return err
	})
}
