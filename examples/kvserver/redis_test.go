//go:build unix

package main

import (
	"bufio"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
)

func TestRedisGivesTheSameReplies(t *testing.T) {
	if _, err := exec.LookPath("redis-server"); err != nil {
		t.Skip("redis-server is not installed")
	}
	version, _ := exec.Command("redis-server", "--version").Output() // a failure shows below
	if regexp.MustCompile(`v=[0-6]\.`).Match(version) {
		t.Skip("redis-server is older than 7.0, whose error texts the table holds")
	}
	t.Chdir(t.TempDir()) // the whole path could be too long for a socket's address
	cmd := exec.CommandContext(t.Context(), "redis-server", "--port", "0", "--unixsocket", "socket", "--save", "")
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the context has killed it
	var log string
	for lines := bufio.NewScanner(stdout); !strings.Contains(strings.ToLower(log), "ready to accept"); log += lines.Text() + "\n" {
		if !lines.Scan() {
			t.Fatal("redis-server did not start:\n", log)
		}
	}
	playTable(t, "unix", "socket", syscall.ECONNRESET) // Redis closes with input unread
}

func TestRedisToolsWorkAgainstIt(t *testing.T) {
	for _, tool := range []string{"redis-cli", "redis-benchmark"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(tool, "is not installed; it is in Debian's package redis-tools")
		}
	}
	host, port, _ := net.SplitHostPort(start(t, 1<<40))
	run := func(tool, args string) string {
		out, err := exec.Command(tool, append([]string{"-h", host, "-p", port}, strings.Fields(args)...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%s %s: %v\n%s", tool, args, err, out)
		}
		return strings.TrimSpace(string(out))
	}
	exectest.Equal(t, run("redis-cli", "set k v ex 100")+run("redis-cli", "get k"), "OKv")
	exectest.Contains(t, run("redis-cli", "flushall"), "unknown command")
	for _, pipeline := range []string{"1", "16"} {
		exectest.Contains(t, run("redis-benchmark", "--csv -n 1600 -c 20 -t ping,set,get,incr -P "+pipeline),
			"PING_INLINE", "PING_MBULK", "SET", "GET", "INCR")
	}
	exectest.Equal(t, run("redis-cli", "get counter:__rand_int__"), "3200")
}

func TestSIGINTStopsItCleanly(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "kvserver")
	if out, err := exec.Command("go", "build", "-o", binary).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	cmd := exec.CommandContext(t.Context(), binary, "-addr", "127.0.0.1:0")
	stderr, _ := cmd.StderrPipe()
	exectest.Is(t, cmd.Start(), nil)
	log := bufio.NewReader(stderr)
	first, _ := log.ReadString('\n')
	_, addr, _ := strings.Cut(strings.TrimSpace(first), "listening on ")
	c, err := net.Dial("tcp", addr)
	if err != nil {
		t.Fatal(first, err)
	}
	defer c.Close() //nolint:errcheck // a test's own socket
	_, err = io.WriteString(c, "PING\r\n")
	exectest.Is(t, err, nil)
	_, err = io.ReadFull(c, make([]byte, len("+PONG\r\n")))
	exectest.Is(t, err, nil)

	exectest.Is(t, cmd.Process.Signal(os.Interrupt), nil)
	_, err = c.Read(make([]byte, 1))
	exectest.Is(t, err, io.EOF)
	last, _ := io.ReadAll(log)
	exectest.Contains(t, string(last), "stopped")
	exectest.Is(t, cmd.Wait(), nil)
}
