package netio

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

// datagramBuffer is more than UDP can carry.
const datagramBuffer = 64 << 10

// packets serves a net.PacketConn through goroutines.
type packets struct {
	conn          net.PacketConn
	interruptible bool
	closed        atomic.Bool

	// A goroutine reads into buf. What it gets outlasts a dropped read.
	reader *proxy.Proxy
	buf    []byte
	got    *future.Result[transport.Datagram] // nil if there is nothing

	last *sendCall // the next does not start until it has returned, even if its future is dropped
}

// A sendCall is one call of WriteTo, on a copy of the caller's bytes.
type sendCall struct {
	*proxy.Proxy
	err error
}

// NewPackets takes c over.
func NewPackets(c net.PacketConn) transport.Packets {
	_ = c.SetDeadline(time.Time{}) // a failure shows in the first read or write
	return &packets{conn: c, interruptible: interruptible(c)}
}

func (t *packets) Readable(ctx *future.Context, wk waker.Waker) (bool, error) {
	if t.reader == nil && t.got == nil {
		t.reader = proxy.Start(t.receive)
	}
	if t.reader != nil && !t.reader.Poll(ctx, wk) {
		return false, nil
	}
	t.reader = nil
	return true, nil
}

func (t *packets) ReadFrom(ctx *future.Context, wk waker.Waker, p []byte) (transport.Datagram, bool, error) {
	if done, err := t.Readable(ctx, wk); !done {
		return transport.Datagram{}, false, err
	}
	d, err := drop.Take(&t.got).Get()
	copy(p, t.buf[:d.N])
	return d, true, t.unlessClosed(err)
}

func (t *packets) receive(<-chan struct{}) {
	if t.buf == nil {
		t.buf = make([]byte, datagramBuffer)
	}
	n, from, err := t.conn.ReadFrom(t.buf)
	if n <= 0 && err != nil {
		t.got = new(future.Err[transport.Datagram](err))
		return
	}
	if n == len(t.buf) { // so it may have been cut short
		n, err = 0, errLongMessage
	}
	t.got = &future.Result[transport.Datagram]{Value: transport.Datagram{N: n, From: transport.AddrPortOf(from)}, Err: err}
}

func (t *packets) CancelRead() {
	if stopReceiving(&t.reader, t.interruptible, t.conn.SetReadDeadline) && errors.Is(t.got.Err, os.ErrDeadlineExceeded) {
		t.got = nil
	}
}

func (t *packets) WriteTo(ctx *future.Context, wk waker.Waker, out *transport.Outgoing) (bool, error) {
	send, begun := out.Progress.(*sendCall)
	if !begun {
		if t.last != nil && !t.last.Poll(ctx, wk) {
			return false, nil
		}
		call, p, to := new(sendCall), bytes.Clone(out.Data), out.To
		call.Proxy = proxy.Start(func(<-chan struct{}) { call.err = t.send(p, to) })
		send, t.last, out.Progress = call, call, call
	}
	if !send.Poll(ctx, wk) {
		return false, nil
	}
	return true, t.unlessClosed(send.err)
}

func (t *packets) send(p []byte, to netip.AddrPort) error {
	// Not for a wrapper, whose Write might bypass what its WriteTo does.
	if udp, ok := t.conn.(*net.UDPConn); ok && transport.Unmap(to) == transport.Unmap(transport.AddrPortOf(udp.RemoteAddr())) {
		_, err := udp.Write(p)
		return err
	}
	n, err := t.conn.WriteTo(p, net.UDPAddrFromAddrPort(to))
	if err == nil && n < len(p) {
		return io.ErrShortWrite
	}
	return err
}

func (t *packets) CancelWrite() {
	if t.last != nil {
		t.last.Forget()
	}
}

// unlessClosed returns err, or net.ErrClosed if Close may have caused it.
func (t *packets) unlessClosed(err error) error {
	if err != nil && t.closed.Load() {
		return net.ErrClosed
	}
	return err
}

func (t *packets) Close() error {
	t.closed.Store(true)
	if t.interruptible {
		return t.conn.Close()
	}
	// The deadline is for a Close that waits for the calls in progress.
	go t.conn.SetDeadline(time.Unix(1, 0)) //nolint:errcheck // nobody is left to tell
	go t.conn.Close()                      //nolint:errcheck // likewise
	return nil
}
