package simnet_test

import (
	"bytes"
	"errors"
	"io"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim/internal/simnet"
	"github.com/futures/futures/waker"
)

// A connection joins two nodes of a network that no executor runs.
type connection struct {
	*simnet.Network
	world          *virtual.World
	client, server *simnet.Node
	serverStack    *simnet.Stack
	near, far      machine.Stream
}

func connect(t *testing.T) *connection {
	t.Helper()
	c := &connection{world: &virtual.World{Clock: timer.NewVirtualClock(time.Time{})}}
	c.Network = simnet.New(c.world, 1, simnet.Latency{Min: time.Millisecond, Max: time.Second}, simnet.Mishaps{})
	c.client, c.server = c.Add("client"), c.Add("server")
	c.serverStack = c.server.Boot()
	l, err := c.serverStack.Listen("tcp", ":80", false)
	if err != nil {
		t.Fatal(err)
	}
	dial := c.client.Boot().Dial("tcp", "server:80")
	c.settle()
	dialled, _ := dial.Poll(future.NewContext(waker.Noop())).Get()
	c.near = dialled.Value
	c.far, _, err = l.Accept(waker.Noop())
	if c.near == nil || c.far == nil {
		t.Fatalf("no connection: %v, %v", dialled.Err, err)
	}
	return c
}

// settle lets time pass until nothing more is due to happen.
func (c *connection) settle() {
	for next := c.world.RunEvents(); next != timer.Never; next = c.world.RunEvents() {
		c.world.Advance(next)
	}
}

// receive returns all that reaches s, and the error that follows it, if any.
func (c *connection) receive(s machine.Stream) (got []byte, err error) {
	buf := make([]byte, 1<<16)
	for n, done := 0, true; done && err == nil; got = append(got, buf[:n]...) {
		c.settle()
		n, done, err = s.Read(waker.Noop(), buf)
	}
	return got, err
}

func TestAWriterWaitsForItsReaderAndNothingIsReordered(t *testing.T) {
	c, sent := connect(t), bytes.Repeat([]byte("0123456789."), 100_000)
	var got []byte
	for len(got) < len(sent) {
		n, _, err := c.near.Write(waker.Noop(), sent[len(got):])
		if n == 0 || n == len(sent) {
			t.Fatalf("one write took %d of %d bytes: %v", n, len(sent), err)
		}
		more, _ := c.receive(c.far)
		got = append(got, more...)
	}
	_ = c.near.Close()
	if _, err := c.receive(c.far); !errors.Is(err, io.EOF) || !bytes.Equal(got, sent) {
		t.Errorf("the bytes differ, or %v is not EOF", err)
	}
}

func TestAHeldLinkDeliversOnlyOnceItIsReleased(t *testing.T) {
	c := connect(t)
	c.Change(c.client, c.server, func(l *simnet.LinkState) { l.Held = true })
	_, _, _ = c.near.Write(waker.Noop(), []byte("hello"))
	early, _ := c.receive(c.far)
	c.Change(c.client, c.server, func(l *simnet.LinkState) { l.Held = false })
	if late, err := c.receive(c.far); len(early) > 0 || string(late) != "hello" {
		t.Errorf("got %q, and then %q and %v", early, late, err)
	}
}

func TestThePeerOfACrashedNodeIsResetByABootOrElseTimesOut(t *testing.T) {
	for boots, want := range map[bool]error{true: syscall.ECONNRESET, false: syscall.ETIMEDOUT} {
		c := connect(t)
		c.serverStack.Crash()
		if boots {
			c.server.Boot()
		}
		if _, err := c.receive(c.near); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
