package aio

import (
	"errors"
	"net"
	"syscall"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/waker"
)

// SyscallConn gives access to the socket under c, for setting options on it. It fails with
// [errors.ErrUnsupported] if there is none, as for a [net.Pipe] or on a simulated host.
//
// A task may call Control, with a function that does not block. The descriptor is good only
// during that call, and its number may differ in the next.
//
// Read and Write block, so they are for goroutines. They take turns with the reads and writes
// of c, but bypass TLS and any input that c has buffered. They can wait for the socket only on
// Linux, and only if c has no TLS and is not wrapped. Otherwise they fail with
// [errors.ErrUnsupported] if their function returns false.
func (c *Conn) SyscallConn() (syscall.RawConn, error) {
	c.mustBeMade()
	return (&blockingConn{conn: c}).syscallConn()
}

func (b *blockingConn) syscallConn() (syscall.RawConn, error) {
	socket := b.conn.transport.Socket()
	if socket == nil {
		return nil, b.conn.wrap("raw-control", errors.ErrUnsupported)
	}
	return rawConn{b, socket}, nil
}

// socketMethod adds SyscallConn to a result of ToConn.
type socketMethod struct{ b *blockingConn }

func (m socketMethod) SyscallConn() (syscall.RawConn, error) { return m.b.syscallConn() }

type rawConn struct {
	b      *blockingConn
	socket transport.Socket
}

func (r rawConn) Control(f func(fd uintptr)) error {
	return r.b.conn.wrap("raw-control", r.control(f))
}

func (r rawConn) control(f func(fd uintptr)) error {
	if r.b.conn.reading.Closed() { // the socket may outlast Close, to send what is left
		return net.ErrClosed
	}
	return r.socket.Control(f)
}

func (r rawConn) Read(f func(fd uintptr) bool) error {
	_, err := block(r.b.reading.context(), &rawCall{raw: r, f: f, gate: &r.b.conn.reading})
	return r.b.conn.wrap("raw-read", err)
}

func (r rawConn) Write(f func(fd uintptr) bool) error {
	_, err := block(r.b.writing.context(), &rawCall{raw: r, f: f, gate: &r.b.conn.writing, writes: true})
	return r.b.conn.wrap("raw-write", err)
}

// A rawCall is the future of a Read or a Write of a rawConn.
type rawCall struct {
	raw    rawConn
	f      func(fd uintptr) bool
	gate   *line.Gate
	turn   line.GateTurn
	writes bool
}

func (c *rawCall) Poll(ctx *future.Context) future.Poll[future.Result[future.Unit]] {
	done, err := inTurn(ctx, c.gate, &c.turn, func(wk waker.Waker) (done bool, err error) {
		if err := c.raw.control(func(fd uintptr) { done = c.f(fd) }); err != nil || done {
			return true, err
		}
		waiter, ok := transport.Bare(c.raw.b.conn.transport).(transport.Waiter)
		if !ok {
			return true, errors.ErrUnsupported
		}
		if ready, err := waiter.Ready(ctx, wk, c.writes); !ready || err != nil {
			return ready, err
		}
		wk.Wake()
		return false, nil
	})
	if !done {
		return future.Pending[future.Result[future.Unit]]()
	}
	return future.Ready(future.Err[future.Unit](err))
}

func (c *rawCall) Describe() future.Wait { return c.raw.b.conn.describe("raw socket call") }

func (c *rawCall) Drop() {
	cancel := c.raw.b.conn.transport.CancelRead
	if c.writes {
		cancel = c.raw.b.conn.transport.CancelWrite
	}
	c.gate.Leave(nil, &c.turn, cancel)
}
