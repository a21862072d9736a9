package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"os/exec"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/bench/internal/serving"
)

const (
	messageSize = 64
	activeConns = 64
)

func tcpWorkloads() []workload {
	sides := func(measure func(server string) side) (side, []peer) {
		return measure("echo-futures"), []peer{{"net", measure("echo-net"), true}, {"gnet", measure("echo-gnet"), true}}
	}
	rate, ratePeers := sides(requestTime)
	memory, memoryPeers := sides(idleMemory)
	return []workload{
		{"TCP request", "ns", 40_000, rate, ratePeers},
		{"TCP idle connection", "B", 10_000, memory, memoryPeers},
	}
}

func tcpJobs() map[string]side {
	return map[string]side{
		"echo-futures": serveUntilEOF(echoFutures),
		"echo-net":     serveUntilEOF(echoNet),
		"echo-gnet":    serveUntilEOF(echoGnet),
	}
}

// serveUntilEOF is the child's half: it prints the address, and then its memory
// for each line of input.
func serveUntilEOF(listen func() net.Addr) side {
	return func(int) float64 {
		serving.Report(listen())
		return 0
	}
}

// A server is a child process with one core.
type server struct {
	cmd  *exec.Cmd
	in   io.WriteCloser
	out  *bufio.Reader
	addr string
}

// onCore calls f on a thread tied to the first or the last allowed CPU.
func onCore(last bool, f func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var allowed, one unix.CPUSet
	must(0, unix.SchedGetaffinity(0, &allowed))
	for cpu, seen := 0, 0; seen < allowed.Count() && (last || seen == 0); cpu++ {
		if allowed.IsSet(cpu) {
			one.Zero()
			one.Set(cpu)
			seen++
		}
	}
	must(0, unix.SchedSetaffinity(0, &one))
	defer func() { must(0, unix.SchedSetaffinity(0, &allowed)) }()
	f()
}

func startServer(job string) *server { return startCommand(child(self(), job, 0, 1)) }

func startCommand(cmd *exec.Cmd) *server {
	s := &server{cmd: cmd}
	s.in, s.out = must(s.cmd.StdinPipe()), bufio.NewReader(must(s.cmd.StdoutPipe()))
	onCore(true, func() { must(0, s.cmd.Start()) })
	must(fmt.Fscanln(s.out, &s.addr))
	return s
}

func (s *server) memory() (bytes float64) {
	fmt.Fprintln(s.in)
	must(fmt.Fscanln(s.out, &bytes))
	return bytes
}

func (s *server) stop() {
	must(0, s.in.Close())
	must(0, s.cmd.Wait())
}

var message = bytes.Repeat([]byte("m"), messageSize)

// connect returns n blocking sockets that have each had one reply.
func (s *server) connect(n int) []int {
	fds, port := make([]int, n), must(net.ResolveTCPAddr("tcp", s.addr)).Port
	for i := range fds {
		fds[i] = must(unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))
		// Closing resets, so that thousands of ports are not left in TIME_WAIT.
		must(0, unix.SetsockoptLinger(fds[i], unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1}))
		must(0, unix.Connect(fds[i], &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: port}))
		request(fds[i])
		reply(fds[i])
	}
	return fds
}

func request(fd int) { check("bytes sent", must(unix.Write(fd, message)), messageSize) }

func reply(fd int) {
	var buf [messageSize]byte
	must2(unix.Recvfrom(fd, buf[:], unix.MSG_WAITALL))
	check("reply", buf, [messageSize]byte(message))
}

func must2[T, U any](_ T, _ U, err error) { must(0, err) }

func closeAll(fds []int) {
	for _, fd := range fds {
		must(0, unix.Close(fd))
	}
}

// requestTime keeps one request out on each connection. The client is two bare
// system calls a request, so as to be the bottleneck as little as it can.
func requestTime(job string) side {
	return func(n int) (cost float64) {
		s := startServer(job)
		defer s.stop()
		fds := s.connect(activeConns)
		defer closeAll(fds)
		onCore(false, func() {
			start := time.Now()
			for i := range n + activeConns {
				if i >= activeConns {
					reply(fds[i%activeConns])
				}
				if i < n {
					request(fds[i%activeConns])
				}
			}
			cost = float64(time.Since(start)) / float64(n)
		})
		return cost
	}
}

func idleMemory(job string) side {
	return func(n int) float64 {
		s := startServer(job)
		defer s.stop()
		before := s.memory()
		defer closeAll(s.connect(n))
		return (s.memory() - before) / float64(n)
	}
}
