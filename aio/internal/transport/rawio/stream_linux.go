package rawio

import (
	"io"
	"net"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/aio/internal/reactor"
	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A stream serves a stream socket with system calls that never block.
type stream struct{ fd *reactor.FD }

func streamOn(fd *reactor.FD, network string) transport.Stream {
	if transport.CarriesMessages(network) {
		return &messageStream{stream: stream{fd}, connected: network == "unixpacket"}
	}
	return stream{fd}
}

// NewStream moves the socket of c out of package net, or returns nil and leaves it.
func NewStream(c net.Conn) transport.Stream {
	switch c.(type) {
	case *net.TCPConn, *net.UnixConn, *net.UDPConn:
		if fd := duplicate(c.(syscall.Conn)); fd != nil {
			defer c.Close() //nolint:errcheck // only the descriptor: the socket lives on in the duplicate
			return streamOn(fd, transport.NetworkOf(c))
		}
	}
	return nil
}

// duplicate returns another descriptor for the socket of s, or nil.
func duplicate(s syscall.Conn) (dup *reactor.FD) {
	if raw, err := s.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // on any failure, package net will do
			if fd, err := unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0); err == nil {
				dup = reactor.NewFD(fd)
			}
		})
	}
	return dup
}

// ClosesAtOnce reports whether c, which is from package net, is a socket on which neither a small
// write nor Close would wait.
func ClosesAtOnce(c net.Conn) (ok bool) {
	s, isSocket := c.(syscall.Conn)
	if !isSocket {
		return false
	}
	if raw, err := s.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // on any failure, a goroutine will do
			linger, err := unix.GetsockoptLinger(int(fd), unix.SOL_SOCKET, unix.SO_LINGER)
			ok = err == nil && linger.Onoff == 0 && reactor.Ready(int(fd), reactor.Write)
		})
	}
	return ok
}

// transfer is recv or send. Package unix has no send that gives both a count and
// flags without a message header, and these calls never block, so the scheduler
// need not hear of them.
func transfer(trap uintptr, fd int, p []byte, flags int) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(trap, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(p))),
		uintptr(len(p)), uintptr(flags|unix.MSG_DONTWAIT), 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), 0
}

func recv(fd int, p []byte) (int, unix.Errno) {
	n, errno := transfer(unix.SYS_RECVFROM, fd, p, 0)
	if errno == 0 {
		raceReceived(fd, p[:n])
	}
	return n, errno
}

func (t stream) Read(ctx *future.Context, wk waker.Waker, p []byte) (n int, done bool, err error) {
	if len(p) == 0 {
		done, err = t.fd.Readable(ctx, wk)
		return 0, done, err
	}
	done, err = t.fd.Do(ctx, wk, reactor.Read, "read", func(fd int, _ bool) (errno unix.Errno) {
		n, errno = recv(fd, p)
		return errno
	})
	if done && n == 0 && err == nil {
		err = io.EOF
	}
	return n, done, err
}

func (t stream) Write(ctx *future.Context, wk waker.Waker, p []byte, _ bool) (int, transport.Handover, bool, error) {
	if len(p) == 0 {
		return 0, nil, true, nil
	}
	return t.send(ctx, wk, p)
}

func (t stream) send(ctx *future.Context, wk waker.Waker, p []byte) (n int, _ transport.Handover, done bool, err error) {
	done, err = t.fd.Do(ctx, wk, reactor.Write, "write", func(fd int, _ bool) (errno unix.Errno) {
		raceSending()
		n, errno = transfer(unix.SYS_SENDTO, fd, p, unix.MSG_NOSIGNAL)
		raceSent(p[:n])
		return errno
	})
	return n, nil, done, err
}

func (t stream) CancelRead()  { t.fd.Cancel(reactor.Read) }
func (t stream) CancelWrite() { t.fd.Cancel(reactor.Write) }
func (t stream) Close() error { return t.fd.Close() }

func (t stream) CloseWrite() error {
	return t.fd.Control(func(fd int) error { return os.NewSyscallError("shutdown", unix.Shutdown(fd, unix.SHUT_WR)) })
}

func (t stream) Socket() transport.Socket { return t }

func (t stream) Control(f func(fd uintptr)) error { return t.fd.Lend(f) }

func (t stream) Ready(ctx *future.Context, wk waker.Waker, writes bool) (bool, error) {
	if writes {
		return t.fd.Await(ctx, wk, reactor.Write)
	}
	return t.fd.Await(ctx, wk, reactor.Read)
}
