package aio

import (
	"errors"
	"net"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/internal/reactor"
	"github.com/futures/futures/internal/sched"
)

// A rawAcceptor accepts through the executor's reactor, on a duplicate of a
// listener's descriptor. The zero value stands for none.
type rawAcceptor struct {
	fd    *reactor.FD
	early bool // the queue may hold connections from before setTCPDefaults
}

func newRawAcceptor(l net.Listener) rawAcceptor {
	switch l := l.(type) {
	case *net.TCPListener:
		a := rawAcceptor{fd: duplicate(l), early: true}
		if a.fd != nil {
			_ = a.fd.Control(setTCPDefaults) // they are no more than defaults
		}
		return a
	case *net.UnixListener:
		if l.Addr().Network() == "unix" {
			return rawAcceptor{fd: duplicate(l)}
		}
	}
	return rawAcceptor{}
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

func (a *rawAcceptor) usable(ctx *sched.Context) bool { return a.fd != nil && ctx.CanPoll() }

func (a *rawAcceptor) accept(ctx *sched.Context) (conn *Conn, done bool, err error) {
	done, err = a.fd.Do(ctx, reactor.Read, "accept4", func(listener int, _ bool) (short bool, errno unix.Errno) {
		fd, peer, err := unix.Accept4(listener, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		switch errno, _ = errors.AsType[unix.Errno](err); errno {
		case unix.EAGAIN:
			a.early = false
		case 0:
			if a.early {
				_ = setTCPDefaults(fd)
			}
			local, _ := unix.Getsockname(fd)
			_, notTCP := peer.(*unix.SockaddrUnix)
			conn = &Conn{local: toAddr(local), remote: toAddr(peer), transport: &rawTransport{reactor.NewFD(fd), !notTCP}}
		case unix.ECONNABORTED, unix.ENETDOWN, unix.EPROTO, unix.ENOPROTOOPT, unix.EHOSTDOWN,
			unix.ENONET, unix.EHOSTUNREACH, unix.ENETUNREACH:
			// By accept(2) these are about the connection, not the listener: try the next.
			errno = unix.EINTR
		}
		return false, errno
	})
	return conn, done, err
}

func (a *rawAcceptor) cancel() {
	if a.fd != nil {
		a.fd.Cancel(reactor.Read)
	}
}

func (a *rawAcceptor) close() error {
	if a.fd == nil {
		return nil
	}
	return a.fd.Close()
}

func toAddr(sa unix.Sockaddr) net.Addr {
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
		return &net.UnixAddr{Name: sa.Name, Net: "unix"}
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
