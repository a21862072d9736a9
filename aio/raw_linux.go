package aio

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/internal/reactor"
	"github.com/futures/futures/internal/sched"
)

// A rawTransport serves a socket through the executor's reactor.
type rawTransport struct {
	fd  *reactor.FD
	tcp bool
}

// rawFrom moves the socket of c out of package net, or returns nil and leaves it.
func rawFrom(c net.Conn) transport {
	s, ok := c.(syscall.Conn)
	_, tcp := c.(*net.TCPConn)
	_, local := c.(*net.UnixConn)
	if !ok || !tcp && (!local || c.LocalAddr().Network() != "unix") {
		return nil
	}
	fd := duplicate(s)
	if fd == nil {
		return nil
	}
	_ = c.Close() // only the descriptor: the socket lives on in the duplicate
	return &rawTransport{fd, tcp}
}

func duplicate(s syscall.Conn) (dup *reactor.FD) {
	if raw, err := s.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // on any failure, the goroutine path will do
			if fd, err := unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0); err == nil {
				dup = reactor.NewFD(fd)
			}
		})
	}
	return dup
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

func (t *rawTransport) read(ctx *sched.Context, p []byte) (n int, done bool, err error) {
	if len(p) == 0 {
		done, err = t.fd.Do(ctx, reactor.Read, "read", peek)
		return 0, done, err
	}
	done, err = t.fd.Do(ctx, reactor.Read, "read", func(fd int, _ bool) (short bool, errno unix.Errno) {
		n, errno = transfer(unix.SYS_RECVFROM, fd, p, 0)
		// A read on a Unix socket also stops short where control data was sent.
		return t.tcp && 0 < n && n < len(p), errno
	})
	if done && n == 0 && err == nil {
		err = io.EOF
	}
	return n, done, err
}

// peek asks poll(2), because recv with MSG_PEEK would use up a pending error.
func peek(fd int, signalled bool) (short bool, errno unix.Errno) {
	if signalled {
		return false, 0
	}
	n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
	if errno, _ = errors.AsType[unix.Errno](err); n == 0 {
		errno = unix.EAGAIN
	}
	return false, errno
}

func (t *rawTransport) write(ctx *sched.Context, p []byte) (n int, done bool, err error) {
	if len(p) == 0 {
		return 0, true, t.fd.Control(func(int) error { return nil })
	}
	done, err = t.fd.Do(ctx, reactor.Write, "write", func(fd int, _ bool) (short bool, errno unix.Errno) {
		n, errno = transfer(unix.SYS_SENDTO, fd, p, unix.MSG_NOSIGNAL)
		return false, errno
	})
	return n, done, err
}

func (t *rawTransport) cancelRead() { t.fd.Cancel(reactor.Read) }

func (t *rawTransport) cancelWrite() int {
	t.fd.Cancel(reactor.Write)
	return 0
}

func (t *rawTransport) closeWrite() error {
	return t.fd.Control(func(fd int) error { return os.NewSyscallError("shutdown", unix.Shutdown(fd, unix.SHUT_WR)) })
}

func (t *rawTransport) close() error { return t.fd.Close() }

func (t *rawTransport) needsNet(err error) bool { return errors.Is(err, reactor.ErrNoReactor) }

func (t *rawTransport) toNet() (conn net.Conn, err error) {
	err = t.fd.Control(func(fd int) error {
		dup, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
		if err != nil {
			return os.NewSyscallError("fcntl", err)
		}
		file := os.NewFile(uintptr(dup), "socket")
		defer file.Close() //nolint:errcheck // FileConn has made its own duplicate
		if t.tcp {
			defer saveTCPOptions(fd)()
		}
		conn, err = net.FileConn(file)
		return err
	})
	return conn, err
}

// saveTCPOptions returns a function that puts back what net.FileConn resets.
func saveTCPOptions(fd int) (restore func()) {
	options := []struct{ level, name, value int }{
		{level: unix.SOL_SOCKET, name: unix.SO_KEEPALIVE},
		{level: unix.IPPROTO_TCP, name: unix.TCP_NODELAY},
		{level: unix.IPPROTO_TCP, name: unix.TCP_KEEPIDLE},
		{level: unix.IPPROTO_TCP, name: unix.TCP_KEEPINTVL},
		{level: unix.IPPROTO_TCP, name: unix.TCP_KEEPCNT},
	}
	// Every open TCP socket has these, and takes the values that it gave.
	for i, o := range options {
		options[i].value, _ = unix.GetsockoptInt(fd, o.level, o.name)
	}
	return func() {
		for _, o := range options {
			_ = unix.SetsockoptInt(fd, o.level, o.name, o.value)
		}
	}
}
