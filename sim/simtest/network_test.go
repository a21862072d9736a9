package simtest_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/net/nettest"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/sim/simtest"
	"github.com/futures/futures/task"
)

// nettest calls t.Run, which a bubble forbids. So the simulation gets a stand-in for one, which
// follows the real clock and never waits for goroutines. The connections are the same.
func TestLongConnectionsPassNettest(t *testing.T) {
	nettest.TestConn(t, func() (near, far net.Conn, stop func(), err error) {
		ex := sim.New(1)
		world := virtual.WorldOf(ex)
		world.Enter(&virtual.Bubble{Wait: func() {}})
		c := cluster.New(ex, cluster.Config{Strict: true, Latency: cluster.Latency{Max: time.Microsecond}})
		r := &rig{ctx: t.Context(), a: c.Start("a", nil), b: c.Start("b", nil)}
		halt := must(task.Start(r.ctx, ex))
		go func() { // without a Wait, a request may come just after the executor has looked
			for ; r.ctx.Err() == nil; time.Sleep(time.Millisecond) {
				world.OnRelease()
			}
		}()
		near, far = r.link()
		return near, far, func() { _, _ = near.Close(), far.Close(); halt() }, nil
	})
}

func TestGoroutinesAndTasksHaveOneClock(t *testing.T) {
	onRig(t, func(r *rig) {
		time.Sleep(23 * time.Hour)
		exectest.Equal(t, r.ex.Now().Equal(time.Now()), true)
		start := time.Now()
		_, err := bridge.TryCall(r.ctx, r.a, delay.TryTimeout(100*time.Hour, bridge.Do(func(ctx context.Context) (int, error) {
			<-ctx.Done()
			exectest.Is(t, ctx.Err(), context.DeadlineExceeded)
			return 0, ctx.Err()
		})))
		exectest.Is(t, err, delay.ErrTimeout)
		exectest.Equal(t, time.Since(start).Round(time.Second), 100*time.Hour)
	})
}

func TestAWriterStopsAtTheWindowUntilItsDeadline(t *testing.T) {
	onRig(t, func(r *rig) {
		near, far := r.link()
		start, data := time.Now(), strings.Repeat("0123456789", 300_000)
		exectest.Is(t, near.SetWriteDeadline(start.Add(time.Minute)), nil)
		n, err := io.WriteString(near, data)
		exectest.Is(t, err, os.ErrDeadlineExceeded)
		exectest.Equal(t, n, 256<<10)
		exectest.Equal(t, time.Since(start), time.Minute)

		exectest.Is(t, near.SetWriteDeadline(time.Time{}), nil)
		go send(near, data[n:])
		exectest.Equal(t, receive(far, len(data)) == data, true)
	})
}

// A write that waited for the executor would hang this, since a bubble cannot wait for a mutex.
func TestWritersMayShareAMutex(t *testing.T) {
	onRig(t, func(r *rig) {
		near, far := r.link()
		var mu sync.Mutex
		for range 100 {
			go func() {
				mu.Lock()
				defer mu.Unlock()
				send(near, "x")
			}()
		}
		receive(far, 100)
	})
}

// silent reports whether c gets nothing for a second.
func silent(c net.Conn) bool {
	_ = c.SetReadDeadline(time.Now().Add(time.Second))
	defer c.SetReadDeadline(time.Time{}) //nolint:errcheck // c is open
	_, err := c.Read(make([]byte, 1))
	return errors.Is(err, os.ErrDeadlineExceeded)
}

func TestFaultsHoldUpGoroutinesBothWays(t *testing.T) {
	onRig(t, func(r *rig) {
		near, far := r.link()
		for _, fault := range [][2]func(){
			{func() { r.Partition("a", "b") }, r.Heal},
			{func() { r.Hold("a", "b") }, func() { r.Release("a", "b") }},
			{r.b.Pause, r.b.Resume},
		} {
			r.do(fault[0])
			send(near, "there")
			send(far, "back")
			exectest.Equal(t, []bool{silent(near), silent(far)}, []bool{true, true})
			ctx, cancel := context.WithTimeout(r.ctx, time.Second)
			_, err := r.b.DialContext(ctx, "tcp", "a:1")
			cancel()
			exectest.Is(t, err, context.DeadlineExceeded)
			r.do(fault[1])
			exectest.Equal(t, receive(far, 5)+receive(near, 4), "thereback")
		}
	})
}

// gRPC counts on this. After a write has failed, it tries again without a pause until a read has.
func TestAWriteDoesNotFailWhileAReadStaysBlocked(t *testing.T) {
	onRig(t, func(r *rig) {
		near, far := r.link()
		r.do(r.a.Pause)
		send(near, "a")
		r.do(r.b.Kill)
		_ = far.Close()
		r.do(r.a.Resume)
		r.do(r.a.Pause) // the reset that answers the first byte comes during this pause
		time.Sleep(time.Second)
		send(near, "b")
		r.do(r.a.Resume)
		_, err := near.Write([]byte("c"))
		exectest.Equal(t, errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.ECONNRESET), true)
	})
	onRig(t, func(r *rig) {
		first, _ := r.link()
		second, _ := r.link()
		var secondFailed atomic.Bool
		go func() { _, _ = second.Read(make([]byte, 1)); secondFailed.Store(true) }()
		time.AfterFunc(time.Second, func() { r.do(r.a.Crash) })
		_, _ = first.Read(make([]byte, 1))
		_, err := second.Write([]byte("x"))
		exectest.Is(t, err, net.ErrClosed)
		for !secondFailed.Load() {
			runtime.Gosched()
		}
	})
}

func TestBadDialsAndListensFailAsInPackageNet(t *testing.T) {
	onRig(t, func(r *rig) {
		_, err := r.a.DialContext(r.ctx, "tcp", "b:80")
		exectest.Is(t, err, syscall.ECONNREFUSED)
		_, err = r.a.DialContext(r.ctx, "tcp", "nowhere:80")
		wantError(t, err, nil, "no such host")
		_, err = r.a.DialContext(r.ctx, "udp", "b:80")
		wantError(t, err, net.UnknownNetworkError("udp"))
		must(r.a.Listen("tcp", ":80"))
		_, err = r.a.Listen("tcp", ":80")
		exectest.Is(t, err, syscall.EADDRINUSE)
	})
}

func TestNothingOfADeadProcessReachesAnyone(t *testing.T) {
	for _, end := range []func(*cluster.Host){(*cluster.Host).Crash, (*cluster.Host).Kill} {
		for _, paused := range []bool{false, true} {
			onRig(t, func(r *rig) {
				l := must(r.b.Listen("tcp", ":80"))
				var first sync.Once
				var old *cluster.Host
				var oldCtx context.Context
				var conn net.Conn
				var c *cluster.Host
				r.do(func() {
					c = r.Go("c", func(ctx context.Context, h *cluster.Host) error {
						first.Do(func() { oldCtx, old, conn = ctx, h, must(h.DialContext(ctx, "tcp", "b:80")) })
						return nil
					})
				})
				far := must(l.Accept())
				exectest.Is(t, oldCtx.Err(), nil)
				if paused {
					r.do(c.Pause)
					send(conn, "held back")
				}
				r.do(func() { end(c); c.Restart() })
				<-oldCtx.Done()

				_, err := conn.Write([]byte("late"))
				exectest.Is(t, err, net.ErrClosed)
				_, err = old.DialContext(r.ctx, "tcp", "b:80")
				exectest.Is(t, err, syscall.ENETDOWN)
				_, err = c.DialContext(context.WithoutCancel(oldCtx), "tcp", "b:80")
				exectest.Is(t, err, syscall.ENETDOWN)
				_, err = old.Listen("tcp", ":1")
				exectest.Is(t, err, syscall.ENETDOWN)
				_, err = bridge.Call(r.ctx, old, future.Value(1))
				exectest.Is(t, err, task.ErrClosed)
				got, _ := io.ReadAll(far)
				exectest.Equal(t, string(got), "")
				must(c.DialContext(r.ctx, "tcp", "b:80"))
			})
		}
	}
}

func TestTheContextEndsBeforeTheSocketsFail(t *testing.T) {
	onRig(t, func(r *rig) {
		seen := make(chan error, 1)
		r.do(func() {
			r.Go("c", func(ctx context.Context, h *cluster.Host) error {
				_, err := must(h.Listen("tcp", ":80")).Accept()
				seen <- ctx.Err()
				return err
			})
		})
		time.Sleep(time.Second)
		r.do(r.Host("c").Kill)
		exectest.Is(t, <-seen, context.Canceled)
	})
}

func TestAKillEndsADialInProgress(t *testing.T) {
	onRig(t, func(r *rig) {
		r.do(func() { r.Partition("a", "b") })
		start := time.Now()
		time.AfterFunc(time.Second, func() { r.do(r.a.Kill) })
		_, err := r.a.DialContext(r.ctx, "tcp", "b:80")
		exectest.Is(t, err, net.ErrClosed)
		exectest.Equal(t, time.Since(start).Round(time.Second), time.Second)
	})
}

func TestAPanicOfMainFailsTheSearch(t *testing.T) {
	err := sim.Search(sim.Config{Seeds: 1}, simtest.Bubble(t, scenario(strict, func(r *rig) error {
		r.do(func() { r.Go("c", func(context.Context, *cluster.Host) error { panic("out of ink") }) })
		time.Sleep(time.Second)
		return nil
	})))
	wantError(t, err, nil, "out of ink")
}

// tlsConfig serves both ends. The certificate of httptest is valid from 1970.
func tlsConfig() *tls.Config {
	s := httptest.NewTLSServer(nil)
	defer s.Close()
	roots := x509.NewCertPool()
	roots.AddCert(s.Certificate())
	return &tls.Config{Certificates: s.TLS.Certificates, RootCAs: roots, ServerName: "example.com"}
}

func TestAFutureTalksToAGoroutine(t *testing.T) {
	config, data := tlsConfig(), strings.Repeat("x", 1<<20)
	sim.Test(t, sim.Config{Seeds: 3}, simtest.Bubble(t, scenario(strict, func(r *rig) error {
		l := aio.ToListener(must(bridge.TryCall(r.ctx, r.b, aio.Bind("tcp", ":443"))))
		go func() {
			secure := must(bridge.TryCall(r.ctx, r.b, aio.TLSServer(aio.FromConn(must(l.Accept())), config)))
			conn := aio.ToConn(secure)
			send(conn, receive(conn, 4)+data)
			_ = conn.Close()
		}()
		_, err := bridge.TryCall(r.ctx, r.a, async.Do(func(co *async.Co) error {
			plain := must(async.TryAwait(co, aio.Dial("tcp", "b:443")))
			defer plain.Drop()
			conn := tls.Client(plain.NetConn(co), config)
			send(conn, "ping")
			exectest.Equal(t, string(must(io.ReadAll(conn))) == "ping"+data, true)
			return nil
		}))
		return err
	})))
}
