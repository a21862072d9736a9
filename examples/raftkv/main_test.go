package main

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

// With this in its environment, the test binary is the program.
const beMain = "RAFTKV_TEST_MAIN"

func TestMain(m *testing.M) {
	if os.Getenv(beMain) != "" {
		main()
		return
	}
	goleak.VerifyTestMain(m)
}

func program(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), beMain+"=1")
	return cmd
}

// freeAddresses returns n different addresses on loopback that the system has just given out.
func freeAddresses(t *testing.T, n int) (addresses []string) {
	t.Helper()
	for range n {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = l.Close() }()
		addresses = append(addresses, l.Addr().String())
	}
	return addresses
}

// A process is a real node, which can be started again after it is killed.
type process struct {
	t      *testing.T
	args   []string
	listen string
	output string // the file that its standard error goes to
	cmd    *exec.Cmd
}

func (p *process) start() {
	p.t.Helper()
	out, err := os.Create(p.output)
	if err != nil {
		p.t.Fatal(err)
	}
	defer func() { _ = out.Close() }()
	p.cmd = program(p.t, p.args...)
	p.cmd.Stderr = out
	if err := p.cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
	if log := p.log(); bytes.Contains(log, []byte("DATA RACE")) {
		p.t.Errorf("%s", log)
	}
}

func (p *process) log() []byte {
	log, _ := os.ReadFile(p.output)
	return log
}

// leader returns the ID of the latest leader that p has logged.
func (p *process) leader() int {
	p.t.Helper()
	all := regexp.MustCompile(`leader=(\d)`).FindAllSubmatch(p.log(), -1)
	if all == nil {
		p.t.Fatalf("no leader in the log:\n%s", p.log())
	}
	id, _ := strconv.Atoi(string(all[len(all)-1][1]))
	return id
}

// want repeats a request until the node is up and has a leader, and checks the reply.
func (p *process) want(request, want string) {
	p.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(tick) {
		reply, err := p.ask(request)
		if reply == want {
			return
		}
		if unavailable := err != nil || reply == "timeout" || strings.HasPrefix(reply, "error no leader"); !unavailable || time.Now().After(deadline) {
			p.t.Fatalf("%q gave %q, %v; want %q. The node's log:\n%s", request, reply, err, want, p.log())
		}
	}
}

func (p *process) ask(request string) (string, error) {
	conn, err := net.Dial("tcp", p.listen)
	if err != nil {
		return "", err
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetDeadline(time.Now().Add(10 * time.Second))
	fmt.Fprintln(conn, request)
	reply, err := bufio.NewReader(conn).ReadString('\n')
	return strings.TrimSuffix(reply, "\n"), err
}

func TestThreeProcessesSurviveTheKillOfTheirLeader(t *testing.T) {
	addresses, dir := freeAddresses(t, 6), t.TempDir()
	var nodes []*process
	for i, listen := range addresses[3:] {
		p := &process{t: t, listen: listen, output: fmt.Sprint(dir, "/output", i), args: []string{
			"-id", fmt.Sprint(i + 1), "-peers", strings.Join(addresses[:3], ","), "-listen", listen, "-dir", dir,
		}}
		p.start()
		defer p.kill()
		nodes = append(nodes, p)
	}
	nodes[0].want("get color", "none")
	nodes[1].want("put color dark red", "ok")
	nodes[2].want("get color", "value dark red")

	id := nodes[2].leader()
	leader, second, third := nodes[id-1], nodes[id%3], nodes[(id+1)%3]
	leader.kill()
	second.want("get color", "value dark red")
	third.want("put shape round", "ok")
	if third.leader() == id {
		t.Fatalf("node %d is dead, and still the leader", id)
	}

	// There is now no majority without the old leader.
	leader.start()
	second.kill()
	leader.want("get shape", "value round")
	leader.want("put size small", "ok")

	// After this, only the logs have the data.
	leader.kill()
	third.kill()
	leader.start()
	second.start()
	second.want("get color", "value dark red")
	second.want("get size", "value small")
}

func TestBadFlagsGetClearErrors(t *testing.T) {
	a := freeAddresses(t, 2)
	names := strings.NewReplacer("PEER", a[0], "CLIENT", a[1], "DIR", t.TempDir())
	for _, c := range []struct{ args, want string }{
		{"", "-peers is required"},
		{"-peers PEER -id 2 -listen CLIENT -dir DIR", "-id must be from 1 to 1"},
		{"-peers PEER -id 1 -dir DIR", "-listen is required"},
		{"-peers PEER -id 1 -listen CLIENT", "-dir is required"},
		{"-peers PEER, -id 1 -listen CLIENT -dir DIR", `address "" needs a host and a port`},
		{"-peers PEER -id 1 -listen PEER -dir DIR", "is given twice"},
		{"-peers PEER -id 1 -listen CLIENT -dir DIR more", `unexpected argument "more"`},
		{"-peers PEER -id 1 -listen CLIENT -dir DIR/missing", "raftkv-1.wal"},
	} {
		args := strings.Fields(c.args)
		for i := range args {
			args[i] = names.Replace(args[i])
		}
		out, err := program(t, args...).CombinedOutput()
		if err == nil || !strings.Contains(string(out), c.want) {
			t.Errorf("raftkv %s: %v, %q; want a failure with %q", c.args, err, out, c.want)
		}
	}
}

func TestAnAddressMustNameItsHost(t *testing.T) {
	c := config{id: 1, peers: []string{"a:7000"}, listen: ":8000", dir: "."}
	if c.check() == nil {
		t.Error("an address that means every interface was accepted")
	}
}
