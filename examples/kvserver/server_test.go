package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// start runs a server on loopback until the test ends, and returns its address.
func start(t *testing.T, idle time.Duration) string {
	l, err := aio.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() { exectest.Is(t, serve(ctx, l, idle), nil) })
	t.Cleanup(func() { cancel(); wg.Wait() })
	return l.Addr().String()
}

func dial(t *testing.T, network, addr string) net.Conn {
	c, err := net.Dial(network, addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	exectest.Is(t, c.SetDeadline(time.Now().Add(30*time.Second)), nil) // a stall fails the test
	return c
}

// talk sends all of input in pieces, hangs up, and only then reads what the server
// says before it closes.
func talk(c net.Conn, input string, piece int) (string, error) {
	for part := range slices.Chunk([]byte(input), piece) {
		if _, err := c.Write(part); err != nil {
			break // the server may rightly have closed
		}
	}
	_ = c.(interface{ CloseWrite() error }).CloseWrite() // likewise
	reply, err := io.ReadAll(c)
	return string(reply), errors.Join(err, c.Close())
}

// expect is for replies that are too long to print.
func expect(t *testing.T, input, want string) {
	t.Helper()
	got, err := talk(dial(t, "tcp", start(t, time.Minute)), input, 1<<16)
	if err != nil || got != want {
		t.Errorf("got %d bytes that end in %q, and the error %v; want %d bytes", len(got), got[max(0, len(got)-60):], err, len(want))
	}
}

func array(args ...string) string {
	out := appendNumber(nil, '*', int64(len(args)))
	for _, arg := range args {
		out = appendBulk(out, arg)
	}
	return string(out)
}

func bulk(s string) string { return string(appendBulk(nil, s)) }

func TestAClientMayWriteALongPipelineBeforeItReads(t *testing.T) {
	word := strings.Repeat("w", 1000)
	requests, replies := strings.Repeat(array("PING", word), 20_000), strings.Repeat(bulk(word), 20_000)
	expect(t, requests, replies)
	t.Run("with a bad request in the middle", func(t *testing.T) {
		expect(t, requests+"*x\r\n"+requests, replies+"-ERR Protocol error: invalid multibulk length\r\n")
	})
}

// overPipe serves one client in virtual time. A pipe has no buffer, so every reply
// that the client has not read is in the server's.
func overPipe(t *testing.T, script func(t *testing.T, c net.Conn)) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		var wg sync.WaitGroup
		wg.Go(func() {
			//futurevet:ignore a client always ends with an error, such as EOF
			_, err := task.Run(t.Context(), executor.New(), (&client{aio.FromConn(far), newStore(), time.Hour}).start())
			exectest.Is(t, err, nil)
		})
		script(t, near)
		exectest.Is(t, near.Close(), nil)
		wg.Wait()
	})
}

func TestOnlyAClientThatIsOverTheLimitAndDoesNotReadIsClosed(t *testing.T) {
	value := strings.Repeat("v", 1<<20)
	for name, c := range map[string]struct {
		gets   int
		pause  time.Duration
		closed bool
	}{
		"under the limit": {63, time.Minute, false},
		"reads in time":   {66, closeTimeout - 1, false},
		"does not read":   {66, closeTimeout + 1, true},
	} {
		t.Run(name, func(t *testing.T) {
			log := exectest.CaptureLog(t)
			overPipe(t, func(t *testing.T, conn net.Conn) {
				_, err := io.WriteString(conn, array("SET", "k", value))
				exectest.Is(t, err, nil)
				_, err = io.WriteString(conn, strings.Repeat("GET k\r\n", c.gets))
				exectest.Is(t, err, nil)
				time.Sleep(c.pause)
				_, err = io.CopyN(io.Discard, conn, int64(len("+OK\r\n")+c.gets*len(bulk(value))))
				exectest.Equal(t, err != nil, c.closed)
			})
			exectest.Equal(t, strings.Contains(log.String(), "more than 64 MiB of replies"), c.closed)
		})
	}
}

func TestARequestOverTheLimitGetsAnErrorAndAClose(t *testing.T) {
	const refusal = "-ERR Protocol error: the request is longer than 64 MiB\r\n"
	expect(t, "*1\r\n$67108865\r\n"+strings.Repeat("x", 2<<20), refusal)
	expect(t, "*2\r\n"+bulk(strings.Repeat("x", 2<<20))+"$66000000\r\n", refusal)
}

func TestANULInALineIsAnOrdinaryByte(t *testing.T) {
	expect(t, "PING a\x00b\r\n", bulk("a\x00b"))
}

func TestAnIdleClientIsClosed(t *testing.T) {
	addr := start(t, time.Millisecond)
	for _, input := range []string{"", "*2\r\n$3\r\nGET"} {
		c, err := net.Dial("tcp", addr)
		exectest.Is(t, err, nil)
		_, _ = io.WriteString(c, input) // the server may have closed already
		n, err := c.Read(make([]byte, 1))
		exectest.Equal(t, n == 0 && err != nil, true)
		exectest.Is(t, c.Close(), nil)
	}
}

func TestKeysExpireWhenAskedForOrSwept(t *testing.T) {
	db, ex := newStore(), sim.New(0)
	do := func(command string) string { return string(db.execute(nil, strings.Fields(command), ex.Now())) }
	for _, command := range []string{"SET asked 1 EX 5", "SET swept 1 EX 5", "SET kept 1 EX 5", "SET kept 2", "INCR asked"} {
		do(command)
	}
	exectest.Run(t, ex, delay.For(5*time.Second-1))
	exectest.Equal(t, do("GET asked"), "$1\r\n2\r\n")
	exectest.Run(t, ex, delay.For(1))
	exectest.Equal(t, do("GET asked"), "$-1\r\n")
	task.Spawn(ex, db.expire(time.Second))
	exectest.Run(t, ex, delay.For(time.Minute))
	exectest.Equal(t, db.values, map[string]string{"kept": "2"})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"PING\r\n", "set 'a b' \"c\"\n", "*2\r\n$3\r\nGET\r\n$1\r\nk\r\nrest", "*1\r\n$-1\r\n", "*0\r\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		args, rest, err := new(parser).parse(input)
		if err != nil {
			return
		}
		// However the request is cut on its way, it must come out the same.
		size := len(input) - len(rest)
		for _, cut := range []int{0, size / 2, size - 1} {
			var p parser
			_, unused, err := p.parse(input[:cut])
			exectest.Is(t, err, errIncomplete)
			again, _, err := p.parse(input[cut-len(unused):])
			exectest.Is(t, err, nil)
			exectest.Equal(t, again, args)
		}
		again, _, err := new(parser).parse([]byte(array(args...)))
		exectest.Is(t, err, nil)
		exectest.Equal(t, again, args)
		if len(args) > 0 {
			exectest.Equal(t, bytes.HasSuffix(newStore().execute(nil, args, time.Unix(0, 0)), []byte("\r\n")), true)
		}
	})
}
