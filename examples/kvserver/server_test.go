package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/internal/exectest"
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

// talk sends input in pieces and returns all that the server says before it closes.
func talk(t *testing.T, addr, input string, piece int, hangUp bool) string {
	c, err := net.Dial("tcp", addr)
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	wg.Go(func() {
		for ; input != ""; input = input[min(piece, len(input)):] {
			_, _ = io.WriteString(c, input[:min(piece, len(input))]) // the server may rightly have closed
		}
		if hangUp {
			_ = c.(*net.TCPConn).CloseWrite()
		}
	})
	reply, err := io.ReadAll(c)
	wg.Wait()
	exectest.Is(t, errors.Join(err, c.Close()), nil)
	return string(reply)
}

func TestCommands(t *testing.T) {
	var input, want string
	for _, step := range [][2]string{
		{"PING", "+PONG"},
		{"\r\nping 'a b'", "$3\r\na b"},
		{"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$4\r\na\r\nb", "+OK"},
		{"GET k", "$4\r\na\r\nb"},
		{"INCR k", "-ERR value is not an integer or out of range"},
		{"INCR n", ":1"},
		{"SET n 9223372036854775807 ex 100", "+OK"},
		{"INCR n", "-ERR value is not an integer or out of range"},
		{"SET n 1 EX 0", "-ERR invalid expire time in 'set' command"},
		{"SET n 1 NX", "-ERR syntax error"},
		{"DEL k n none", ":2"},
		{"GET k", "$-1"},
		{"GET", "-ERR wrong number of arguments for 'get' command"},
		{"*1\r\n$4\r\nA\r\nB", `-ERR unknown command "A\r\nB"`},
	} {
		input, want = input+step[0]+"\r\n", want+step[1]+"\r\n"
	}
	addr := start(t, time.Minute)
	for _, piece := range []int{1, 7, len(input)} {
		exectest.Equal(t, talk(t, addr, input, piece, true), want)
	}
}

func TestLargeValuesAndLongPipelines(t *testing.T) {
	value := strings.Repeat("v", 500_000)
	bulk := string(appendBulk(nil, value))
	reply := talk(t, start(t, time.Minute), "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n"+bulk+strings.Repeat("GET k\r\n", 20), 1<<16, true)
	exectest.Equal(t, reply == "+OK\r\n"+strings.Repeat(bulk, 20), true)
}

func TestBadRequestsGetAnErrorAndAClose(t *testing.T) {
	addr := start(t, time.Minute)
	for _, bad := range []string{
		"*x\r\n", "*-5\r\n", "*99999999999\r\n", "*1\r\nPING\r\n", "*1\r\n$1\r\nlong\r\n", "GET 'k\r\n",
		"*1\r\n$2000000\r\n" + strings.Repeat("x", 2_000_000), strings.Repeat("x", 100_000),
		"*9\r\n" + strings.Repeat(string(appendBulk(nil, strings.Repeat("x", 600_000))), 2),
	} {
		exectest.Contains(t, talk(t, addr, "PING\r\n"+bad, 1<<16, false), "+PONG\r\n-ERR Protocol error")
	}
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
	do := func(command string) string { return string(db.execute(nil, bytes.Fields([]byte(command)), ex.Now())) }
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
		args, rest, err := parse(input)
		if err != nil {
			return
		}
		// However the request is cut on its way, it must come out the same.
		size := len(input) - len(rest)
		for _, cut := range []int{0, size / 2, size - 1} {
			_, _, err := parse(input[:cut])
			exectest.Is(t, err, errIncomplete)
		}
		encoded := appendNumber(nil, '*', int64(len(args)))
		for _, arg := range args {
			encoded = appendBulk(encoded, string(arg))
		}
		again, _, err := parse(encoded)
		exectest.Is(t, err, nil)
		exectest.Equal(t, again, args)
		if len(args) > 0 {
			exectest.Equal(t, bytes.HasSuffix(newStore().execute(nil, args, time.Time{}), []byte("\r\n")), true)
		}
	})
}
