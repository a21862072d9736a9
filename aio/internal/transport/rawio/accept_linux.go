package aio

import (
	"errors"
	"net"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/aio/internal/reactor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A rawAcceptor accepts on a duplicate of a listener's descriptor.
type rawAcceptor struct {
	fd      *reactor.FD
	network string
	early   bool // the queue may hold connections from before setTCPDefaults
}

// newRawAcceptor returns nil unless l is a socket of package net.
func newRawAcceptor(l net.Listener) acceptor {
	a := &rawAcceptor{}
	switch l := l.(type) {
	case *net.TCPListener:
		a.fd, a.early = duplicate(l), true
	case *net.UnixListener:
		a.fd = duplicate(l)
	}
	if a.fd == nil {
		return nil
	}
	a.network = l.Addr().Network()
	if a.early {
		_ = a.fd.Control(setTCPDefaults) // they are no more than defaults
	}
	return a
}

// setTCPDefaults sets what package net sets on each connection. A connection
// inherits it from its listener when it is made, not when it is accepted.
func setTCPDefaults(fd int) error {
	const keepAliveSeconds = 15
	return errors.Join(
		unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE, 1),
		unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_KEEPIDLE, keepAliveSeconds),
		unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_KEEPINTVL, keepAliveSeconds))
}

// acceptNow is accept4 that does not wait. No flag asks for that, and the mode that
// decides it is shared with every duplicate of the descriptor, even in other processes.
// To block here, another holder would have to both take the connection and change the
// mode between these calls.
func acceptNow(listener int) (fd int, peer unix.Sockaddr, err error) {
	if !reactor.Ready(listener, reactor.Read) {
		return -1, nil, unix.EAGAIN
	}
	if err := unix.SetNonblock(listener, true); err != nil {
		return -1, nil, err
	}
	return unix.Accept4(listener, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
}

func (a *rawAcceptor) accept(ctx *future.Context, wk waker.Waker) (conn *Conn, done bool, err error) {
	done, err = a.fd.Do(ctx, wk, reactor.Read, "accept4", func(listener int, _ bool) (errno unix.Errno) {
		fd, peer, err := acceptNow(listener)
		switch errno, _ = errors.AsType[unix.Errno](err); errno {
		case unix.EAGAIN:
			a.early = false
		case 0:
			if a.early {
				_ = setTCPDefaults(fd)
			}
			local, _ := unix.Getsockname(fd)
			conn = &Conn{local: a.toAddr(local), remote: a.toAddr(peer), transport: newRawTransport(reactor.NewFD(fd), a.network)}
		case unix.ECONNABORTED, unix.ENETDOWN, unix.EPROTO, unix.ENOPROTOOPT, unix.EHOSTDOWN,
			unix.ENONET, unix.EHOSTUNREACH, unix.ENETUNREACH:
			// By accept(2) these are about the connection, not the listener: try the next.
			errno = unix.EINTR
		}
		return errno
	})
	return conn, done, err
}

func (a *rawAcceptor) cancel()      { a.fd.Cancel(reactor.Read) }
func (a *rawAcceptor) close() error { return a.fd.Close() }

func (a *rawAcceptor) toAddr(sa unix.Sockaddr) net.Addr {
	switch sa := sa.(type) {
	case *unix.SockaddrInet4:
		return &net.TCPAddr{IP: sa.Addr[:], Port: sa.Port}
	case *unix.SockaddrInet6:
		addr := &net.TCPAddr{IP: sa.Addr[:], Port: sa.Port}
		if sa.ZoneId != 0 {
			addr.Zone = strconv.FormatUint(uint64(sa.ZoneId), 10)
		}
		return addr
	case *unix.SockaddrUnix:
		return &net.UnixAddr{Name: sa.Name, Net: a.network}
	}
	return nil
}

func reusePort(_, _ string, c syscall.RawConn) error {
	var err error
	closed := c.Control(func(fd uintptr) {
		err = os.NewSyscallError("setsockopt", unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, 1))
	})
	return errors.Join(closed, err)
}
