//go:build unix

package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/redis/go-redis/v9"
	"go.opentelemetry.io/otel"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	"go.uber.org/goleak"

	"github.com/futures/futures/async"
	"github.com/futures/futures/futuretest"
)

func TestMain(m *testing.M) {
	if os.Getenv("GATEWAY_MAIN") != "" {
		main()
		return
	}
	otel.SetTracerProvider(sdktrace.NewTracerProvider())
	goleak.VerifyTestMain(m, goleak.IgnoreCurrent())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func want[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("got %#v, want %#v", got, want)
	}
}

// eventually waits for something that another process or goroutine does not announce.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func listen(t *testing.T) net.Listener {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	return l
}

// A store is a redis-server of the test's own.
type store struct {
	*redis.Client
	cmd *exec.Cmd
}

func newStore(t *testing.T) *store {
	if _, err := exec.LookPath("redis-server"); err != nil {
		t.Skip("redis-server is not installed")
	}
	free := listen(t)
	check(t, free.Close())
	s := &store{Client: redis.NewClient(&redis.Options{Addr: free.Addr().String(), ContextTimeoutEnabled: true})}
	s.start(t)
	t.Cleanup(func() { _ = s.Close(); s.stop() })
	return s
}

func (s *store) start(t *testing.T) {
	host, port, _ := net.SplitHostPort(s.Options().Addr)
	s.cmd = exec.Command("redis-server", "--bind", host, "--port", port, "--save", "", "--dir", t.TempDir())
	stdout, _ := s.cmd.StdoutPipe()
	check(t, s.cmd.Start())
	var log string
	for lines := bufio.NewScanner(stdout); !strings.Contains(strings.ToLower(log), "ready to accept"); log += lines.Text() + "\n" {
		if !lines.Scan() {
			t.Fatal("redis-server did not start:\n", log)
		}
	}
}

func (s *store) stop() { _, _ = s.cmd.Process.Kill(), s.cmd.Wait() }

func (s *store) awaitSubscriber(t *testing.T) {
	eventually(t, "the gateway to subscribe", func() bool { return s.PubSubNumSub(t.Context(), *topic).Val()[*topic] == 1 })
}

func (s *store) publish(t *testing.T, text string) {
	check(t, s.Publish(t.Context(), *topic, text).Err())
}

// start runs a gateway until the test ends, and returns its address.
func start(t *testing.T, s *store) string {
	l, stopped := listen(t), make(chan error)
	go func() { stopped <- run(t.Context(), l, s.Client) }()
	t.Cleanup(func() { check(t, <-stopped) })
	s.awaitSubscriber(t)
	return l.Addr().String()
}

var web = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

func post(t *testing.T, addr, text string) (status int) {
	reply, err := web.Post("http://"+addr+"/publish", "text/plain", strings.NewReader(text))
	check(t, err)
	check(t, reply.Body.Close())
	return reply.StatusCode
}

func get(t *testing.T, url string) *bufio.Reader {
	reply, err := web.Get(url)
	check(t, err)
	t.Cleanup(func() { _ = reply.Body.Close() })
	return bufio.NewReader(reply.Body)
}

func awaitMetric(t *testing.T, addr, line string) {
	eventually(t, line, func() bool {
		text, err := io.ReadAll(get(t, "http://"+addr+"/metrics"))
		check(t, err)
		return strings.Contains(string(text), "\n"+line+"\n") || strings.HasPrefix(string(text), line+"\n")
	})
}

// A pair is one client of each kind.
type pair struct {
	ws  *websocket.Conn
	sse *bufio.Reader
}

func connect(t *testing.T, addr string) pair {
	conn, _, err := websocket.Dial(t.Context(), "ws://"+addr+"/ws", nil) //nolint:bodyclose // Dial does
	check(t, err)
	conn.SetReadLimit(-1)
	t.Cleanup(func() { _ = conn.CloseNow() })
	return pair{conn, get(t, "http://"+addr+"/sse")}
}

func (p pair) want(t *testing.T, text, sse string) {
	t.Helper()
	_, message, err := p.ws.Read(t.Context())
	check(t, err)
	want(t, string(message), text)
	message = make([]byte, len(sse))
	_, err = io.ReadFull(p.sse, message)
	check(t, err)
	want(t, string(message), sse)
}

func TestClientsStayThroughARestartOfRedis(t *testing.T) {
	s := newStore(t)
	addr := start(t, s)
	pairs := []pair{connect(t, addr), connect(t, addr), connect(t, addr)}
	s.publish(t, "one\r\nevent: two\xff")
	for _, p := range pairs {
		p.want(t, "one\r\nevent: two\uFFFD", "data: one\ndata: event: two\uFFFD\n\n")
	}
	s.stop()
	want(t, post(t, addr, "lost"), http.StatusServiceUnavailable)

	s.start(t)
	s.awaitSubscriber(t)
	want(t, post(t, addr, strings.Repeat("x", 64<<10+1)), http.StatusBadRequest)
	want(t, post(t, addr, "back"), http.StatusOK)
	for _, p := range pairs {
		p.want(t, "back", "data: back\n\n")
	}
	awaitMetric(t, addr, "gateway_clients 6")
	awaitMetric(t, addr, fmt.Sprintf(`executor_panicked_tasks_total{shard="%d"} 0`, runtime.GOMAXPROCS(0)-1))
}

func TestOnlySlowClientsAreCutOff(t *testing.T) {
	old := *patience
	t.Cleanup(func() { *patience = old })
	*patience = 2 * time.Second
	cutOff.Set(0)
	s := newStore(t)
	addr := start(t, s)
	fast, slow := connect(t, addr), connect(t, addr)
	text := strings.Repeat("x", 256<<10)
	for range 64 { // more than the kernel buffers
		s.publish(t, text)
		fast.want(t, text, "data: "+text+"\n\n")
	}
	awaitMetric(t, addr, "gateway_clients_cut_off_total 2")
	awaitMetric(t, addr, "gateway_clients 2")
	n, _ := io.Copy(io.Discard, slow.sse) // it ends, by a reset or not
	want(t, n < 64*int64(len(text)), true)
	s.publish(t, "more")
	fast.want(t, "more", "data: more\n\n")
}

// A spy is a hook of go-redis that notes what the context of a PUBLISH holds.
type spy struct{ saw atomic.Value }

func (*spy) DialHook(next redis.DialHook) redis.DialHook { return next }

func (*spy) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (s *spy) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		if span, ok := trace.SpanFromContext(ctx).(sdktrace.ReadOnlySpan); ok && cmd.Name() == "publish" {
			_, limited := ctx.Deadline()
			s.saw.Store(fmt.Sprintf("span %s, deadline %t", span.Name(), limited))
		}
		return next(ctx, cmd)
	}
}

func TestRedisGetsTheSpanAndTheDeadline(t *testing.T) {
	s, hook := newStore(t), new(spy)
	s.AddHook(hook)
	want(t, post(t, start(t, s), "hello"), http.StatusOK)
	want(t, hook.saw.Load(), "span publish, deadline true")
}

func TestSIGTERMSaysGoodbyeToEveryClient(t *testing.T) {
	s := newStore(t)
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-addr", "127.0.0.1:0", "-redis", s.Options().Addr)
	cmd.Env = append(os.Environ(), "GATEWAY_MAIN=1")
	stderr, _ := cmd.StderrPipe()
	check(t, cmd.Start())
	first, err := bufio.NewReader(stderr).ReadString('\n')
	check(t, err)
	_, addr, _ := strings.Cut(strings.TrimSpace(first), "listening on ")
	pairs := []pair{connect(t, addr), connect(t, addr), connect(t, addr)}

	check(t, cmd.Process.Signal(syscall.SIGTERM))
	for _, p := range pairs {
		_, _, err := p.ws.Read(t.Context())
		want(t, websocket.CloseStatus(err), websocket.StatusGoingAway)
		rest, err := io.ReadAll(p.sse)
		check(t, err)
		want(t, string(rest), "event: goodbye\ndata: shutting down\n\n")
	}
	check(t, cmd.Wait())
}

// memory returns the bytes of heap and stack that are in use.
func memory() int64 {
	runtime.GC()
	runtime.GC() // pools take two
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc + m.StackInuse)
}

// A socket is a client that takes none of the memory that is being measured.
type socket int

func dial(t *testing.T, addr, path string) socket {
	to := netip.MustParseAddrPort(addr)
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	check(t, err)
	check(t, syscall.Connect(fd, &syscall.SockaddrInet4{Addr: to.Addr().As4(), Port: int(to.Port())}))
	_, err = syscall.Write(fd, []byte("GET "+path+" HTTP/1.1\r\nHost: gateway\r\nUpgrade: websocket\r\nConnection: upgrade\r\n"+
		"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"))
	check(t, err)
	socket(fd).await(t, "\r\n\r\n")
	return socket(fd)
}

func (s socket) await(t *testing.T, text string) {
	var buf [512]byte
	for have := 0; !bytes.Contains(buf[:have], []byte(text)); {
		n, err := syscall.Read(int(s), buf[have:])
		if n <= 0 {
			t.Fatalf("got %q and %v, want %q", buf[:have], err, text)
		}
		have += n
	}
}

func TestAnIdleClientTakesUnder2KB(t *testing.T) {
	onAStack := async.Func(func(*async.Co) bool { return bytes.Contains(debug.Stack(), []byte("iter.Pull")) })
	if futuretest.Step(t, onAStack).WantReady() || runtime.GOOS != "linux" {
		t.Skip("this needs Linux and a build by asyncc; see make test-compiled")
	}
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector makes objects larger")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2)) // each executor takes a little memory of its own
	for _, path := range []string{"/ws", "/sse"} {
		t.Run(path[1:], func(t *testing.T) {
			s := newStore(t)
			addr := start(t, s)
			sockets := make([]socket, 3000)
			before := memory()
			for i := range sockets {
				sockets[i] = dial(t, addr, path)
			}
			s.publish(t, "hello")
			for _, c := range sockets {
				c.await(t, "hello")
			}
			each := (memory() - before) / int64(len(sockets))
			t.Log(each, "bytes for each client")
			for _, c := range sockets {
				check(t, syscall.Close(int(c)))
			}
			awaitMetric(t, addr, "gateway_clients 0")
			want(t, each < 2000, true)
		})
	}
}
