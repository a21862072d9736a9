// Package transport says what package aio needs of a socket. The packages under it each provide
// that in one way: rawio with system calls, netio with goroutines that call package net, simio
// on a simulated host, and tlsio with TLS over any other Stream.
//
// No method blocks. A call that is not done has arranged to wake wk, and its caller must later
// repeat it or cancel it. There is one caller at a time in each direction, since package aio
// makes the futures take turns. Close and CloseWrite may come from any goroutine at any time.
package transport

import (
	"net"
	"net/netip"

	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A Stream is what an aio.Conn reads and writes.
type Stream interface {
	// Read reads into p. If p is empty, it is done when a read would be.
	Read(ctx *future.Context, wk waker.Waker, p []byte) (n int, done bool, err error)
	// Write writes some of p, or takes some to write later and returns a Handover. all says
	// that the caller will go on until all of p is written.
	Write(ctx *future.Context, wk waker.Waker, p []byte, all bool) (n int, h Handover, done bool, err error)
	CancelRead()
	CancelWrite()
	CloseWrite() error
	Close() error
	// Socket returns the socket under the Stream, or nil if there is none. It may be called
	// from any goroutine at any time.
	Socket() Socket
}

// A Socket lends its descriptor, as a [syscall.RawConn] does.
type Socket interface {
	Control(f func(fd uintptr)) error
}

// A Waiter is a Stream that can wait for its Socket, for a caller that makes its own system calls.
type Waiter interface {
	// Ready counts as a Write if writes is set, and otherwise as a Read. It is done when
	// such a call on the socket would not wait.
	Ready(ctx *future.Context, wk waker.Waker, writes bool) (done bool, err error)
}

// A Handover is bytes that a Stream has accepted, and goes on writing by itself.
type Handover interface {
	Size() int
	Poll(ctx *future.Context, wk waker.Waker) (n int, done bool, err error)
	// Abandon ends the wait, and returns how many of the bytes the peer will still get.
	Abandon() int
}

// IsSimulated reports whether s leads to a simulated host. The library starts no goroutine
// to use such a Stream, or a seed would not decide the schedule.
func IsSimulated(s Stream) bool {
	marked, ok := Bare(s).(interface{ Simulated() bool })
	return ok && marked.Simulated()
}

// A Conn is a Stream and the addresses of its ends.
type Conn struct {
	Stream        Stream
	Local, Remote net.Addr
}

// An Acceptor is what an aio.Listener accepts from. C is the type of a connection, which the
// Acceptor makes with a function that it was given.
type Acceptor[C any] interface {
	Accept(ctx *future.Context, wk waker.Waker) (conn C, done bool, err error)
	Cancel()
	Addr() net.Addr
	Close() error
}

// Packets is what an aio.PacketConn reads and writes.
type Packets interface {
	Readable(ctx *future.Context, wk waker.Waker) (done bool, err error)
	// ReadFrom takes one datagram, and puts as much of it in p as fits.
	ReadFrom(ctx *future.Context, wk waker.Waker, p []byte) (d Datagram, done bool, err error)
	WriteTo(ctx *future.Context, wk waker.Waker, out *Outgoing) (done bool, err error)
	CancelRead()
	CancelWrite()
	Close() error
}

// A Datagram describes one that has been received.
type Datagram struct {
	N    int // its whole size, which may be more than the buffer took
	From netip.AddrPort
}

// An Outgoing is a datagram to be sent. A repeated WriteTo is given the same one.
type Outgoing struct {
	Data []byte
	To   netip.AddrPort
	// Progress is for a transport that must know, at the next call, that it has begun to send.
	Progress any
}
