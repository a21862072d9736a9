package rawio

import (
	"errors"
	"net"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/aio/internal/reactor"
	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// An acceptor accepts on a duplicate of a listener's descriptor.
type acceptor[C any] struct {
	listener net.Listener // stays open, since its Close also removes the file of a Unix socket
	fd       *reactor.FD
	network  string
	early    bool // the queue may hold connections from before setTCPDefaults
	newConn  func(transport.Conn) C
	accept   func(listener int) (int, unix.Sockaddr, error) // acceptNow, except in tests
}

// NewAcceptor takes l over if it is a socket of package net, and otherwise returns nil.
func NewAcceptor[C any](l net.Listener, newConn func(transport.Conn) C) transport.Acceptor[C] {
	a := &acceptor[C]{listener: l, newConn: newConn, accept: acceptNow}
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

// Accept passes over connections that failed while they were queued. Peers can supply those
// without end, so it yields when the turn is over.
func (a *acceptor[C]) Accept(ctx *future.Context, wk waker.Waker) (conn C, done bool, err error) {
	for {
		conn, done, err = a.acceptOne(ctx, wk)
		if !isAboutTheConnection(err) {
			return conn, done, err
		}
		if ctx.ShouldYield() {
			wk.Wake()
			return conn, false, nil
		}
	}
}

// isAboutTheConnection reports whether, by accept(2), err says nothing of the listener.
func isAboutTheConnection(err error) bool {
	switch errnoOf(err) {
	case unix.ECONNABORTED, unix.ENETDOWN, unix.EPROTO, unix.ENOPROTOOPT, unix.EHOSTDOWN,
		unix.ENONET, unix.EHOSTUNREACH, unix.ENETUNREACH:
		return true
	}
	return false
}

func (a *acceptor[C]) acceptOne(ctx *future.Context, wk waker.Waker) (conn C, done bool, err error) {
	done, err = a.fd.Do(ctx, wk, reactor.Read, "accept4", func(listener int, _ bool) unix.Errno {
		fd, peer, err := a.accept(listener)
		errno := errnoOf(err)
		switch errno {
		case unix.EAGAIN:
			a.early = false
		case 0:
			if a.early {
				_ = setTCPDefaults(fd)
			}
			local, _ := unix.Getsockname(fd)
			s := streamOn(reactor.NewFD(fd), a.network)
			conn = a.newConn(transport.Conn{Stream: s, Local: a.toAddr(local), Remote: a.toAddr(peer)})
		}
		return errno
	})
	return conn, done, err
}

func (a *acceptor[C]) Cancel()        { a.fd.Cancel(reactor.Read) }
func (a *acceptor[C]) Addr() net.Addr { return a.listener.Addr() }
func (a *acceptor[C]) Close() error   { return errors.Join(a.fd.Close(), a.listener.Close()) }

func (a *acceptor[C]) toAddr(sa unix.Sockaddr) net.Addr {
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

// ReusePort sets SO_REUSEPORT. It is a Control function for a [net.ListenConfig].
func ReusePort(_, _ string, c syscall.RawConn) error {
	var err error
	closed := c.Control(func(fd uintptr) {
		err = os.NewSyscallError("setsockopt", unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, 1))
	})
	return errors.Join(closed, err)
}
