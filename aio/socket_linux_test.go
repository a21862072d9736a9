package aio_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"syscall"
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

//futurevet:ignore-file blocking the peers are plain sockets, and a dial on this host does not wait

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestAMessageIsReadWhole(t *testing.T) {
	type wrapped struct{ net.Conn }
	each(t, func(r *rig) {
		check := func(conn *aio.Conn, peer net.Conn) {
			defer conn.Drop()
			defer peer.Close() //nolint:errcheck // a test's own socket
			readable, buf := pending(r, conn.Readable()), make([]byte, 4000)
			must(peer.Write(pattern(2000)))
			must(peer.Write(pattern(3000)))
			get(r, readable)
			exectest.Equal(r, bytes.Equal(buf[:get(r, conn.Read(buf))], pattern(2000)), true)
			exectest.Equal(r, get(r, future.All(conn.Read(buf[:10]), conn.Read(buf[10:]))), []int{10, 2990})
			exectest.Equal(r, bytes.Equal(buf[:3000], pattern(3000)), true)
		}
		udp := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
		peer := must(net.Dial("udp", udp.LocalAddr().String()))
		check(aio.FromConn(udp), peer)
		l := aio.FromListener(must(net.Listen("unixpacket", ""))) // the kernel chooses a name
		defer l.Drop()
		peer = must(net.Dial("unixpacket", l.Addr().String()))
		check(get(r, l.Accept()), peer)

		udp = must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
		defer udp.Close() //nolint:errcheck // ahead of the goroutine that closes what is wrapped
		check(aio.FromConn(wrapped{udp}), must(net.Dial("udp", udp.LocalAddr().String())))
	})
}

func TestInputThatIsThereWinsOverATimeout(t *testing.T) {
	for _, k := range exectest.Kinds() {
		l := listen(t, "unix") // which delivers before a write returns
		exectest.Run(t, k.New(), async.Func(func(co *async.Co) unit {
			r, buf := &rig{t, co, l}, make([]byte, 9)
			future.Drop(pending(r, l.Accept()))
			peer := must(net.Dial("unix", l.Addr().String()))
			defer peer.Close() //nolint:errcheck // a test's own socket
			conn := get(r, delay.TryTimeout(0, l.Accept()))
			defer conn.Drop()
			for range 2000 {
				exectest.Is(r, async.Await(co, delay.TryTimeout(0, conn.Read(buf))).Err, delay.ErrTimeout)
				must(peer.Write([]byte("x")))
				get(r, delay.TryTimeout(0, conn.Readable()))
				exectest.Equal(r, get(r, delay.TryTimeout(0, conn.Read(buf))), 1)
			}
			return unit{}
		}))
	}
}

func TestAListenerThatWasMadeBlockingBlocksNobody(t *testing.T) {
	each(t, func(r *rig) {
		plain := must(net.Listen("tcp", "127.0.0.1:0"))
		file := must(plain.(*net.TCPListener).File())
		defer file.Close() //nolint:errcheck // a test's own socket
		r.listener = aio.FromListener(plain)
		defer r.listener.Drop()
		exectest.Is(r, syscall.SetNonblock(int(file.Fd()), false), nil)
		exectest.Is(r, async.Await(r.co, delay.TryTimeout(time.Millisecond, r.listener.Accept())).Err, delay.ErrTimeout)
		r.pair()
	})
}

func TestCloseDoesNotLingerAndLosesNothing(t *testing.T) {
	onReactor(t, func(r *rig) {
		c := must(net.Dial("tcp", r.listener.Addr().String()))
		exectest.Is(r, c.(*net.TCPConn).SetLinger(5), nil)
		client, server := aio.FromConn(c), get(r, r.listener.Accept())
		defer server.Drop()
		w := client.WriteAll(large())
		future.Drop(pending(r, w))
		start := time.Now()
		exectest.Is(r, client.Close(), nil)
		exectest.Equal(r, time.Since(start) < 4*time.Second, true)
		exectest.Equal(r, len(get(r, r.readAll(server))), w.Written())
	})
}

func TestAConnIsServedWithNoDescriptorsLeft(t *testing.T) {
	each(t, func(r *rig) {
		peer := must(net.Dial(r.listener.Addr().Network(), r.listener.Addr().String()))
		defer peer.Close() //nolint:errcheck // a test's own socket
		conn := get(r, r.listener.Accept())
		defer conn.Drop()
		var limit syscall.Rlimit
		exectest.Is(r, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit), nil)
		exectest.Is(r, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Max: limit.Max}), nil)
		defer func() { exectest.Is(r, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit), nil) }()
		read := pending(r, conn.Read(make([]byte, 9)))
		must(peer.Write([]byte("hi")))
		exectest.Equal(r, get(r, read), 2)
	})
}

func TestAReplyOrdersMemoryForTheRaceDetector(t *testing.T) {
	onReactor(t, func(r *rig) {
		peer := must(net.Dial("tcp", r.listener.Addr().String()))
		conn, shared := get(r, r.listener.Accept()), 0
		defer conn.Drop()
		go func() {
			defer peer.Close() //nolint:errcheck // a test's own socket
			must(peer.Read(make([]byte, 1)))
			shared++
			must(peer.Write([]byte("x")))
		}()
		shared++
		get(r, conn.Write([]byte("x")))
		get(r, conn.Read(make([]byte, 1)))
		exectest.Equal(r, shared, 2)
		exectest.Is(r, async.Await(r.co, conn.Read(make([]byte, 1))).Err, io.EOF)
	})
}

func TestTheRaceDetectorSeesTheBuffer(t *testing.T) {
	info, _ := debug.ReadBuildInfo()
	if !slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("needs the race detector")
	}
	op := os.Getenv("AIO_RACE")
	if op == "" {
		for _, op := range []string{"read", "write"} {
			child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
			child.Env = append(os.Environ(), "AIO_RACE="+op, "GORACE=halt_on_error=1")
			out, _ := child.CombinedOutput()
			exectest.Contains(t, string(out), "DATA RACE")
		}
		return
	}
	l, buf := listen(t, "tcp"), make([]byte, 64)
	peer := must(net.Dial("tcp", l.Addr().String()))
	must(peer.Write([]byte("x")))
	conn := exectest.Run(t, executor.New(), l.Accept()).Value
	f := conn.Read(buf)
	if op == "write" {
		f = conn.Write(buf)
	}
	go func() { buf[0] = 1 }()
	time.Sleep(50 * time.Millisecond) // anything better would order the two accesses
	_, err := task.TryRun(t.Context(), executor.New(), f)
	exectest.Is(t, errors.Join(err, conn.Close(), peer.Close()), nil)
}
