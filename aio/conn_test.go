package aio_test

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

type unit = future.Unit

// A rig is a test's body, with a listener on loopback.
type rig struct {
	*testing.T
	co       *async.Co
	listener *aio.Listener
}

func get[T any](r *rig, f future.Future[future.Result[T]]) T {
	r.Helper()
	v, err := async.TryAwait(r.co, f)
	if err != nil {
		r.Fatal(err)
	}
	return v
}

func listen(t *testing.T, network string, opts ...aio.ListenOption) *aio.Listener {
	t.Helper()
	address := "127.0.0.1:0"
	if network == "unix" {
		dir, err := os.MkdirTemp("", "aio") // t.TempDir can be too long for a socket
		exectest.Is(t, err, nil)
		t.Cleanup(func() { exectest.Is(t, os.Remove(dir), nil) }) // fails if the socket is left
		address = filepath.Join(dir, "s")
	}
	l, err := aio.Listen(network, address, opts...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Drop)
	return l
}

// each runs test over TCP and Unix sockets on every executor, and so on both paths.
func each(t *testing.T, test func(*rig)) {
	for _, network := range []string{"tcp", "unix"} {
		for _, k := range exectest.Kinds() {
			t.Run(network+"/"+k.Name, func(t *testing.T) {
				exectest.NoDescriptorLeaks(t)
				l := listen(t, network)
				exectest.Run(t, k.New(), async.Func(func(co *async.Co) unit { test(&rig{t, co, l}); return unit{} }))
			})
		}
	}
}

func (r *rig) dial() future.Future[future.Result[*aio.Conn]] {
	return aio.Dial(r.listener.Addr().Network(), r.listener.Addr().String())
}

// pair returns the two ends of a connection.
func (r *rig) pair() (client, server *aio.Conn) {
	ends := get(r, future.All(r.dial(), r.listener.Accept()))
	r.Cleanup(func() { future.Discard(ends) })
	return ends[0], ends[1]
}

func (r *rig) readAll(c *aio.Conn) *task.JoinHandle[[]byte] {
	return async.SpawnLocal(r.co, func(co *async.Co) ([]byte, error) { return io.ReadAll(c.NetConn(co)) })
}

// pending polls f, which must not be ready, and returns it.
func pending[T any](r *rig, f future.Future[T]) future.Future[T] {
	r.Helper()
	for range 2 { // the first poll may only yield
		exectest.Equal(r, async.Await(r.co, future.PollOnce(future.Lend(f))).OK, false)
	}
	return f
}

func pattern(n int) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = byte(i % 251)
	}
	return p
}

var large = sync.OnceValue(func() []byte { return pattern(12 << 20) }) // more than sockets buffer

func TestShortWritesAndHalfClose(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		exectest.Equal(r, server.LocalAddr().String(), r.listener.Addr().String())
		exectest.Equal(r, server.RemoteAddr().String(), client.LocalAddr().String())
		received := r.readAll(server)
		counts := get(r, future.All(client.WriteAll(large()), client.WriteAll([]byte("second")), client.Write(nil)))
		exectest.Equal(r, counts, []int{len(large()), 6, 0})
		exectest.Is(r, client.CloseWrite(), nil)
		rest, whole := bytes.CutPrefix(get(r, received), large())
		exectest.Equal(r, whole && string(rest) == "second", true)

		// The reply and the end of the stream arrive together.
		get(r, server.Write([]byte("ok")))
		exectest.Is(r, server.Close(), nil)
		exectest.Equal(r, string(get(r, r.readAll(client))), "ok")
	})
}

func TestADroppedReadLosesNothingAndLeavesItsBufferAlone(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		untouched, buf := make([]byte, 8), make([]byte, 8)
		for _, message := range []string{"before", "after"} {
			read := pending(r, server.Read(untouched))
			if message == "after" {
				future.Drop(read)
			}
			get(r, client.WriteAll([]byte(message)))
			future.Drop(read)
			get(r, server.Readable())
			get(r, server.Readable())
			exectest.Equal(r, string(buf[:get(r, server.Read(buf))]), message)
		}
		future.Drop(pending(r, server.Readable()))
		exectest.Equal(r, untouched, make([]byte, 8))
	})
}

func TestReadableIsNotFooledByAReadThatFitsExactly(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		get(r, client.WriteAll([]byte("1234")))
		exectest.Equal(r, get(r, server.Read(make([]byte, 4))), 4)
		readable := pending(r, server.Readable())
		exectest.Is(r, client.Close(), nil)
		get(r, readable)
		exectest.Is(r, async.Await(r.co, server.Read(make([]byte, 4))).Err, io.EOF)
	})
}

func TestADroppedWriteTellsHowMuchWentOut(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		w := client.WriteAll(large())
		async.Await(r.co, future.Race(future.MapOk(w, func(int) unit { return unit{} }), server.Readable()))
		received := r.readAll(server)
		get(r, client.WriteAll([]byte("end")))
		exectest.Is(r, client.CloseWrite(), nil)
		exectest.Equal(r, 0 < w.Written() && w.Written() < len(large()), true)
		exectest.Equal(r, bytes.Equal(get(r, received), append(pattern(w.Written()), "end"...)), true)
	})
}

func TestCloseEndsEveryWait(t *testing.T) {
	each(t, func(r *rig) {
		_, server := r.pair()
		buf := make([]byte, 1)
		waits := []future.Future[future.Result[int]]{
			pending(r, server.Read(buf)), pending(r, server.Read(buf)), pending(r, server.WriteAll(large())),
			future.MapOk(pending(r, r.listener.Accept()), func(*aio.Conn) int { return 0 }),
		}
		closing := bridge.Go(func(context.Context) (unit, error) {
			return unit{}, errors.Join(server.Close(), server.Close(), r.listener.Close(), r.listener.Close())
		})
		results, closed := async.Await(r.co, future.Join2(future.JoinAll(waits...), closing)).Get()
		exectest.Is(r, closed.Err, nil)
		for _, result := range append(results, async.Await(r.co, server.Read(buf))) {
			_, isOpError := errors.AsType[*net.OpError](result.Err)
			exectest.Is(r, result.Err, net.ErrClosed)
			exectest.Equal(r, isOpError, true)
		}
		exectest.Is(r, server.CloseWrite(), net.ErrClosed)
	})
}

func TestADescriptorNumberCanBeReusedAtOnce(t *testing.T) {
	each(t, func(r *rig) {
		var stale future.Future[future.Result[int]]
		for i := range byte(20) {
			client, server := r.pair()
			buf := make([]byte, 1)
			get(r, client.WriteAll([]byte{i}))
			if stale != nil { // its descriptor's number now belongs to one of the new pair
				exectest.Is(r, async.Await(r.co, stale).Err, net.ErrClosed)
			}
			get(r, server.Read(buf))
			exectest.Equal(r, buf[0], i)
			stale = pending(r, server.Read(buf))
			server.Drop()
			client.Drop()
		}
		future.Drop(stale)
	})
}

func TestADroppedAcceptLosesNoConnection(t *testing.T) {
	each(t, func(r *rig) {
		accept := pending(r, r.listener.Accept())
		defer get(r, r.dial()).Drop()
		future.Drop(accept)
		accepted := 0
		for conn := range stream.Iter(r.co, r.listener.Incoming()) {
			exectest.Is(r, errors.Join(conn.Err, conn.Value.Close(), r.listener.Close()), nil)
			accepted++
		}
		exectest.Equal(r, accepted, 1)
	})
}

// A glutton reads for as long as it can, with no thought for others.
type glutton struct {
	conn *aio.Conn
	read future.Future[future.Result[int]]
}

func (g *glutton) Poll(ctx *future.Context) future.Poll[unit] {
	for ; ; g.read = nil {
		if g.read == nil {
			g.read = g.conn.Read(make([]byte, 1))
		}
		if !g.read.Poll(ctx).IsReady() {
			return future.Pending[unit]()
		}
	}
}

func (g *glutton) Drop() { future.Drop(g.read) }

func TestAPeerThatNeverStopsStarvesNobody(t *testing.T) {
	each(t, func(r *rig) {
		flood, drain := r.pair()
		// With the stream ended, every read is ready at once for ever.
		exectest.Is(r, flood.Close(), nil)
		defer task.SpawnLocal(r.co.Context(), &glutton{conn: drain}).Drop()
		client, server := r.pair()
		exectest.Equal(r, get(r, future.All(server.Read(make([]byte, 9)), client.Write([]byte("hi")))), []int{2, 2})
	})
}

func TestBufioJSONAndTLSWorkOnAConn(t *testing.T) {
	https := httptest.NewTLSServer(nil) // only for its certificate
	https.Close()
	each(t, func(r *rig) {
		client, server := r.pair()
		echo := async.SpawnLocal(r.co, func(co *async.Co) (unit, error) {
			secure := tls.Server(server.NetConn(co), https.TLS)
			line, err := bufio.NewReader(secure).ReadString('\n')
			if err == nil {
				_, err = io.WriteString(secure, line)
			}
			return unit{}, err
		})
		secure := tls.Client(client.NetConn(r.co), &tls.Config{InsecureSkipVerify: true})
		var got []string
		exectest.Is(r, json.NewEncoder(secure).Encode([]string{"a", "b"}), nil)
		exectest.Is(r, json.NewDecoder(secure).Decode(&got), nil)
		exectest.Equal(r, got, []string{"a", "b"})
		get(r, echo)
	})
}

func TestDeadlinesOfANetConn(t *testing.T) {
	each(t, func(r *rig) {
		_, server := r.pair()
		c := server.NetConn(r.co)
		exectest.Is(r, c.SetDeadline(delay.Now(r.co.Context()).Add(time.Millisecond)), nil)
		_, err := c.Read(make([]byte, 1))
		exectest.Is(r, err, os.ErrDeadlineExceeded)
		n, err := c.Write([]byte("late"))
		timeout, _ := errors.AsType[net.Error](err)
		exectest.Equal(r, n == 0 && timeout.Timeout(), true)

		exectest.Is(r, c.SetWriteDeadline(time.Time{}), nil)
		_, err = c.Write([]byte("in time"))
		exectest.Is(r, err, nil)
		_, err = c.Read(make([]byte, 1))
		exectest.Is(r, err, os.ErrDeadlineExceeded)
	})
}

func TestWhatPackageNetMadeCanBeAdopted(t *testing.T) {
	// Wrapped, a listener has no descriptor and no deadline.
	type wrapped struct{ net.Listener }
	each(t, func(r *rig) {
		plain, err := net.Listen("tcp", "127.0.0.1:0")
		exectest.Is(r, err, nil)
		l := aio.FromListener(wrapped{plain})
		defer l.Drop()
		future.Drop(pending(r, l.Accept()))
		dialed, err := net.Dial("tcp", l.Addr().String()) //futurevet:ignore a dial on this host does not wait
		exectest.Is(r, err, nil)
		left, right := net.Pipe()
		for _, ends := range [][]*aio.Conn{{aio.FromConn(dialed), get(r, l.Accept())}, {aio.FromConn(left), aio.FromConn(right)}} {
			exectest.Equal(r, get(r, future.All(ends[0].Read(make([]byte, 9)), ends[1].WriteAll([]byte("hi")))), []int{2, 2})
			future.Discard(ends)
		}
	})
}

func TestAConnMovesBetweenExecutors(t *testing.T) {
	exectest.NoDescriptorLeaks(t)
	l := listen(t, "tcp")
	ends, err := bridge.TryBlock(t.Context(), future.All(aio.Dial("tcp", l.Addr().String()), l.Accept()))
	exectest.Is(t, err, nil)
	defer future.Discard(ends)

	// One executor waits to read throughout, while others come, wait to write, and go.
	waiting := bridge.Chan(t.Context(), ends[0].Read(make([]byte, 9)))
	for _, ex := range []task.Executor{executor.New(), executor.New(), goexec.New(), executor.New()} {
		runtime.Gosched()
		exectest.Is(t, exectest.Run(t, ex, delay.Timeout(5*time.Millisecond, ends[0].WriteAll(large()))).Err, delay.ErrTimeout)
	}
	exectest.Equal(t, exectest.Run(t, executor.New(), ends[1].Write([]byte("hi"))), future.Ok(2))
	exectest.Equal(t, (<-waiting).Value, future.Ok(2))
}

func TestTimersAndWakesReachAnExecutorParkedOnSockets(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	each(t, func(r *rig) {
		defer future.Drop(pending(r, r.listener.Accept()))
		for range 20 {
			async.Sleep(r.co, time.Microsecond)
			exectest.Equal(r, get(r, bridge.Go(func(context.Context) (int, error) { return 1, nil })), 1)
		}
	})
}

func TestWritesGoOutInTheOrderOfTheirFirstPolls(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		received, want := r.readAll(server), pattern(1500)
		writes := make([]future.Future[future.Result[int]], len(want))
		for i := range writes {
			writes[i] = client.WriteAll(want[i : i+1])
		}
		get(r, future.All(writes...))
		exectest.Is(r, client.CloseWrite(), nil)
		exectest.Equal(r, get(r, received), want)
	})
}

func TestDroppingAnUnpolledReadLetsNoOtherJumpTheLine(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		buf := make([]byte, 2)
		first := pending(r, server.Read(buf[:1]))
		future.Drop(server.Read(buf))
		get(r, client.WriteAll([]byte("ab")))
		get(r, future.All(pending(r, server.Read(buf[1:])), first))
		exectest.Equal(r, string(buf), "ab")
	})
}

func TestPollingAFinishedOperationPanics(t *testing.T) {
	each(t, func(r *rig) {
		client, server := r.pair()
		for _, f := range []future.Future[future.Result[int]]{client.Write([]byte("ab")), server.Read(make([]byte, 1))} {
			get(r, f)
			exectest.Panics(r, "after it was ready", func() { f.Poll(r.co.Context()) })
		}
	})
}

func TestAnAdoptedTLSConnSurvivesDropsDuringItsHandshake(t *testing.T) {
	https := httptest.NewTLSServer(nil) // only for its certificate
	https.Close()
	each(t, func(r *rig) {
		left, right := net.Pipe()
		client, server := aio.FromConn(tls.Client(left, &tls.Config{InsecureSkipVerify: true})), aio.FromConn(tls.Server(right, https.TLS))
		defer future.Discard([]*aio.Conn{client, server}) // with neither reading the other's alert
		buf := make([]byte, 9)
		future.Drop(pending(r, client.Read(buf)))
		future.Drop(pending(r, client.WriteAll([]byte("never"))))
		get(r, future.All(server.Read(buf), client.WriteAll([]byte("hi"))))
		exectest.Equal(r, string(buf[:3]), "hi\x00")
	})
}

func TestAnAdoptedTLSConnCanHalfClose(t *testing.T) {
	https := httptest.NewTLSServer(nil) // only for its certificate
	https.Close()
	each(t, func(r *rig) {
		plain, err := net.Listen("tcp", "127.0.0.1:0")
		exectest.Is(r, err, nil)
		l := aio.FromListener(tls.NewListener(plain, https.TLS))
		defer l.Drop()
		dialed, err := net.Dial("tcp", l.Addr().String()) //futurevet:ignore a dial on this host does not wait
		exectest.Is(r, err, nil)
		client, server := aio.FromConn(tls.Client(dialed, &tls.Config{InsecureSkipVerify: true})), get(r, l.Accept())
		defer future.Discard([]*aio.Conn{client, server})
		request := r.readAll(server)
		get(r, client.WriteAll([]byte("request")))
		exectest.Is(r, client.CloseWrite(), nil)
		exectest.Equal(r, string(get(r, request)), "request")
		exectest.Equal(r, get(r, future.All(client.Read(make([]byte, 9)), server.WriteAll([]byte("reply")))), []int{5, 5})
	})
}

// A brokenListener fails so many times.
type brokenListener struct {
	net.Listener
	failures int
}

func (l *brokenListener) Accept() (net.Conn, error) {
	l.failures--
	if l.failures >= 0 {
		return nil, os.ErrDeadlineExceeded
	}
	c, _ := net.Pipe()
	return c, nil
}

func TestThePauseAfterAFailedAcceptEndsOnTimeOrOnClose(t *testing.T) {
	for _, closing := range []bool{false, true} {
		plain, err := net.Listen("tcp", "127.0.0.1:0")
		exectest.Is(t, err, nil)
		l := aio.FromListener(&brokenListener{plain, 5})
		synctest.Test(t, func(t *testing.T) {
			exectest.Run(t, executor.New(), async.Func(func(co *async.Co) unit {
				for range 5 {
					exectest.Is(t, async.Await(co, l.Accept()).Err, os.ErrDeadlineExceeded)
				}
				start := time.Now()
				exectest.Is(t, async.Await(co, delay.TryTimeout(50*time.Millisecond, l.Accept())).Err, delay.ErrTimeout)
				want := 80 * time.Millisecond
				if closing {
					want = 60 * time.Millisecond
					time.AfterFunc(10*time.Millisecond, l.Drop)
				}
				async.Await(co, l.Accept()).Drop()
				exectest.Equal(t, time.Since(start), want)
				return unit{}
			}))
		})
		l.Drop()
	}
}

// A gatedListener accepts what the test gives it, and has no deadline.
type gatedListener struct {
	net.Listener
	conns chan net.Conn
}

func (l gatedListener) Accept() (net.Conn, error) { return <-l.conns, nil }

func TestAConnectionThatOutlastsItsAcceptIsClosedWithTheListener(t *testing.T) {
	for _, closeFirst := range []bool{false, true} {
		plain, err := net.Listen("tcp", "127.0.0.1:0")
		exectest.Is(t, err, nil)
		synctest.Test(t, func(t *testing.T) {
			gate := gatedListener{plain, make(chan net.Conn)}
			l := aio.FromListener(gate)
			exectest.Waiting(t, l.Accept()).Drop()
			if closeFirst {
				l.Drop()
			}
			client, server := net.Pipe()
			gate.conns <- server
			synctest.Wait()
			l.Drop()
			_, err := client.Read(make([]byte, 1))
			exectest.Is(t, err, io.EOF)
		})
	}
}
