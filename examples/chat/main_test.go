package main

import (
	"bufio"
	"context"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("runtime.handleEvent"))
}

func start(t *testing.T, l net.Listener) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var server sync.WaitGroup
	server.Go(func() { exectest.Is(t, serve(ctx, aio.FromListener(l)), context.Canceled) })
	return func() { cancel(); server.Wait() }
}

func say(t *testing.T, c net.Conn, text string) {
	t.Helper()
	_, err := io.WriteString(c, text)
	exectest.Is(t, err, nil)
}

// rest returns what comes until the server hangs up.
func rest(t *testing.T, r io.Reader) string {
	t.Helper()
	text, err := io.ReadAll(r)
	exectest.Is(t, err, nil)
	return string(text)
}

func TestEveryClientHearsEachLineUntilTheServerStops(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	stop := start(t, l)
	defer stop()
	var clients []*bufio.Reader
	for _, line := range []string{"I am Ada\n", "I am Bob\n"} {
		c, err := net.Dial("tcp", l.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = c.Close() })
		say(t, c, line)
		clients = append(clients, bufio.NewReader(c))
		for _, r := range clients {
			got, _ := r.ReadString('\n')
			exectest.Equal(t, got, line)
		}
	}
	stop()
	exectest.Equal(t, rest(t, clients[0])+rest(t, clients[1]), "")
}

// pipes is a Listener with no sockets, so that time can be virtual.
type pipes struct {
	conns chan net.Conn
	once  sync.Once
}

func (p *pipes) Accept() (net.Conn, error) {
	if c, ok := <-p.conns; ok {
		return c, nil
	}
	return nil, net.ErrClosed
}

func (*pipes) Addr() net.Addr { return &net.UnixAddr{Net: "pipe"} }

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.conns) })
	return nil
}

func withTwoClients(t *testing.T, test func(t *testing.T, a, b net.Conn)) {
	synctest.Test(t, func(t *testing.T) {
		l := &pipes{conns: make(chan net.Conn)}
		defer start(t, l)()
		dial := func() net.Conn {
			client, server := net.Pipe()
			l.conns <- server
			synctest.Wait()
			return client
		}
		test(t, dial(), dial())
	})
}

func TestOnlyTalkingKeepsAClientConnected(t *testing.T) {
	withTwoClients(t, func(t *testing.T, talker, listener net.Conn) {
		begin := time.Now()
		time.Sleep(idleTimeout / 2)
		say(t, talker, "hello\n")
		var clients sync.WaitGroup
		for c, stays := range map[net.Conn]time.Duration{listener: idleTimeout, talker: idleTimeout * 3 / 2} {
			clients.Go(func() {
				exectest.Equal(t, rest(t, c), "hello\n")
				exectest.Equal(t, time.Since(begin), stays)
			})
		}
		clients.Wait()
	})
}

func TestALongLineEndsItsConnectionAndIsNotHeard(t *testing.T) {
	withTwoClients(t, func(t *testing.T, rambler, other net.Conn) {
		begin := time.Now()
		_, _ = io.WriteString(rambler, strings.Repeat("a", maxLine)+"\n") // may be cut short
		exectest.Equal(t, rest(t, rambler), "")
		exectest.Equal(t, time.Since(begin), 0)
		exectest.Equal(t, rest(t, other), "")
	})
}

func TestAClientThatDoesNotReadHoldsUpNobody(t *testing.T) {
	withTwoClients(t, func(t *testing.T, talker, deaf net.Conn) {
		begin, echo := time.Now(), bufio.NewReader(talker)
		for range 2 * backlog {
			say(t, talker, "a\n")
			got, _ := echo.ReadString('\n')
			exectest.Equal(t, got, "a\n")
		}
		exectest.Equal(t, strings.Count(rest(t, deaf), "\n") <= backlog+1, true)
		exectest.Equal(t, time.Since(begin), 0)
	})
}
