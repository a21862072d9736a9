package rawio

import (
	"errors"
	"net"
	"net/netip"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/aio/internal/reactor"
	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// packets serves a UDP socket with system calls that never block. It makes them through
// package syscall, because package unix spends a second call on each sender's address.
type packets struct {
	stream
	ipv4 bool           // the socket is of that family
	peer netip.AddrPort // valid if the socket is connected
}

// NewPackets moves the socket of c out of package net, or returns nil and leaves it.
func NewPackets(c net.PacketConn) transport.Packets {
	udp, ok := c.(*net.UDPConn)
	if !ok {
		return nil
	}
	fd := duplicate(udp)
	if fd == nil {
		return nil
	}
	defer c.Close() //nolint:errcheck // only the descriptor: the socket lives on in the duplicate
	t := &packets{stream: stream{fd}, peer: transport.Unmap(transport.AddrPortOf(udp.RemoteAddr()))}
	_ = fd.Control(func(fd int) error { // a failure shows in the first write
		local, err := unix.Getsockname(fd)
		_, t.ipv4 = local.(*unix.SockaddrInet4)
		return err
	})
	return t
}

func (t *packets) Readable(ctx *future.Context, wk waker.Waker) (bool, error) {
	return t.fd.Readable(ctx, wk)
}

func (t *packets) ReadFrom(ctx *future.Context, wk waker.Waker, p []byte) (d transport.Datagram, done bool, err error) {
	done, err = t.fd.Do(ctx, wk, reactor.Read, "recvfrom", func(fd int, _ bool) unix.Errno {
		size, from, err := syscall.Recvfrom(fd, p, unix.MSG_DONTWAIT|unix.MSG_TRUNC)
		if err == nil {
			raceReceived(fd, p[:min(size, len(p))])
			d = transport.Datagram{N: size, From: fromSockaddr(fd, from)}
		}
		return errnoOf(err)
	})
	return d, done, err
}

func (t *packets) WriteTo(ctx *future.Context, wk waker.Waker, out *transport.Outgoing) (bool, error) {
	if t.peer.IsValid() && transport.Unmap(out.To) != t.peer { // as on other systems, though Linux would send it
		return true, net.ErrWriteToConnected
	}
	if ip := out.To.Addr(); t.ipv4 && !ip.Unmap().Is4() {
		return true, &net.AddrError{Err: "non-IPv4 address", Addr: ip.String()}
	}
	return t.fd.Do(ctx, wk, reactor.Write, "sendto", func(fd int, _ bool) unix.Errno {
		raceSending()
		raceSent(out.Data)
		return errnoOf(syscall.Sendto(fd, out.Data, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL, t.sockaddr(fd, out.To)))
	})
}

func errnoOf(err error) unix.Errno {
	errno, _ := errors.AsType[unix.Errno](err)
	return errno
}

func (t *packets) sockaddr(fd int, a netip.AddrPort) syscall.Sockaddr {
	ip, port := a.Addr(), int(a.Port())
	if t.ipv4 {
		return &syscall.SockaddrInet4{Addr: ip.As4(), Port: port}
	}
	return &syscall.SockaddrInet6{Addr: ip.As16(), Port: port, ZoneId: zoneIndex(fd, ip.Zone())}
}

func fromSockaddr(fd int, sa syscall.Sockaddr) netip.AddrPort {
	switch sa := sa.(type) {
	case *syscall.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(sa.Addr), uint16(sa.Port))
	case *syscall.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(sa.Addr).WithZone(zoneName(fd, sa.ZoneId)), uint16(sa.Port))
	}
	return netip.AddrPort{}
}

// zoneName returns the name of an interface, or failing that its number, as package net does.
// It asks through the socket fd, which takes one system call; net.InterfaceByIndex takes many.
func zoneName(fd int, index uint32) string {
	if index == 0 {
		return ""
	}
	var request unix.Ifreq
	request.SetUint32(index)
	if unix.IoctlIfreq(fd, unix.SIOCGIFNAME, &request) == nil {
		return request.Name()
	}
	return strconv.FormatUint(uint64(index), 10)
}

// zoneIndex is the inverse of zoneName. An unknown zone is the same as none.
func zoneIndex(fd int, zone string) uint32 {
	if zone == "" {
		return 0
	}
	if request, err := unix.NewIfreq(zone); err == nil && unix.IoctlIfreq(fd, unix.SIOCGIFINDEX, request) == nil {
		return request.Uint32()
	}
	index, _ := strconv.ParseUint(zone, 10, 32)
	return uint32(index)
}
