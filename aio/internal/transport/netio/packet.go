package aio

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

// datagramBuffer is more than UDP can carry.
const datagramBuffer = 64 << 10

// netPackets serves a net.PacketConn through goroutines.
type netPackets struct {
	conn          net.PacketConn
	interruptible bool
	closed        atomic.Bool

	// A goroutine reads into buf. What it gets outlasts a dropped read.
	reader *proxy.Proxy
	buf    []byte
	got    *future.Result[Datagram] // nil if there is nothing

	last *netSend // the next does not start until it has returned, even if its future is dropped
}

// A netSend is one call of WriteTo, on a copy of the caller's bytes.
type netSend struct {
	*proxy.Proxy
	err error
}

func newNetPackets(c net.PacketConn) packetTransport {
	_ = c.SetDeadline(time.Time{}) // a failure shows in the first read or write
	return &netPackets{conn: c, interruptible: interruptible(c)}
}

func (t *netPackets) readable(ctx *future.Context, wk waker.Waker) (bool, error) {
	if t.reader == nil && t.got == nil {
		t.reader = proxy.Start(t.receive)
	}
	if t.reader != nil && !t.reader.Poll(ctx, wk) {
		return false, nil
	}
	t.reader = nil
	return true, nil
}

func (t *netPackets) readFrom(ctx *future.Context, wk waker.Waker, p []byte) (Datagram, bool, error) {
	if done, err := t.readable(ctx, wk); !done {
		return Datagram{}, false, err
	}
	d, err := drop.Take(&t.got).Get()
	copy(p, t.buf[:d.N])
	return d, true, t.unlessClosed(err)
}

func (t *netPackets) receive(<-chan struct{}) {
	if t.buf == nil {
		t.buf = make([]byte, datagramBuffer)
	}
	n, from, err := t.conn.ReadFrom(t.buf)
	if n <= 0 && err != nil {
		t.got = new(future.Err[Datagram](err))
		return
	}
	if n == len(t.buf) { // so it may have been cut short
		n, err = 0, errLongMessage
	}
	t.got = &future.Result[Datagram]{Value: Datagram{N: n, From: addrPortOf(from)}, Err: err}
}

func addrPortOf(addr net.Addr) (a netip.AddrPort) {
	if udp, ok := addr.(*net.UDPAddr); ok {
		return udp.AddrPort()
	}
	if addr != nil {
		a, _ = netip.ParseAddrPort(addr.String())
	}
	return a
}

func (t *netPackets) cancelRead() {
	switch {
	case t.reader == nil:
	case !t.interruptible:
		t.reader.Forget()
	default:
		interrupt(drop.Take(&t.reader).Halt, t.conn.SetReadDeadline)
		if errors.Is(t.got.Err, os.ErrDeadlineExceeded) {
			t.got = nil
		}
	}
}

func (t *netPackets) writeTo(ctx *future.Context, wk waker.Waker, out *outgoing) (bool, error) {
	if out.send == nil {
		if t.last != nil && !t.last.Poll(ctx, wk) {
			return false, nil
		}
		send, p, to := new(netSend), bytes.Clone(out.p), out.to
		send.Proxy = proxy.Start(func(<-chan struct{}) { send.err = t.send(p, to) })
		t.last, out.send = send, send
	}
	if !out.send.Poll(ctx, wk) {
		return false, nil
	}
	return true, t.unlessClosed(out.send.err)
}

func (t *netPackets) send(p []byte, to netip.AddrPort) error {
	// Not for a wrapper, whose Write might bypass what its WriteTo does.
	if udp, ok := t.conn.(*net.UDPConn); ok && unmap(to) == unmap(addrPortOf(udp.RemoteAddr())) {
		_, err := udp.Write(p)
		return err
	}
	n, err := t.conn.WriteTo(p, net.UDPAddrFromAddrPort(to))
	if err == nil && n < len(p) {
		return io.ErrShortWrite
	}
	return err
}

func (t *netPackets) cancelWrite() {
	if t.last != nil {
		t.last.Forget()
	}
}

// unlessClosed returns err, or net.ErrClosed if Close may have caused it.
func (t *netPackets) unlessClosed(err error) error {
	if err != nil && t.closed.Load() {
		return net.ErrClosed
	}
	return err
}

func (t *netPackets) close() error {
	t.closed.Store(true)
	if t.interruptible {
		return t.conn.Close()
	}
	// The deadline is for a Close that waits for the calls in progress.
	go t.conn.SetDeadline(time.Unix(1, 0)) //nolint:errcheck // nobody is left to tell
	go t.conn.Close()                      //nolint:errcheck // likewise
	return nil
}
