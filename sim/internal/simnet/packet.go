package simnet

import (
	"bytes"
	"net"
	"net/netip"
	"os"
	"slices"
	"syscall"

	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/waker"
)

// These follow Linux, which charges a socket for more than the bytes of each datagram.
const (
	maxDatagram      = 65507
	receiveBuffer    = 208 << 10
	datagramOverhead = 768
)

var broadcast = netip.AddrFrom4([4]byte{255, 255, 255, 255})

// A packetSocket is a UDP socket. This file is its side that a program calls.
type packetSocket struct {
	stack     *Stack
	addr      address
	reusePort bool
	in        fifo.Queue[datagram]
	used      int // of the receive buffer
	reader    waker.Waker
	closed    bool
}

// Resolve implements machine.Network.
func (st *Stack) Resolve(network, text string) (netip.AddrPort, error) {
	n := st.node.net
	n.lock()
	defer n.unlock()
	addr, err := n.resolve(network, text)
	if err != nil {
		return netip.AddrPort{}, &net.OpError{Op: "resolve", Net: network, Err: err}
	}
	return addr.AddrPort, nil
}

// ListenPacket implements machine.Network.
func (st *Stack) ListenPacket(network, text string, reusePort bool) (machine.PacketSocket, error) {
	n := st.node.net
	n.lock()
	defer n.unlock()
	addr, err := n.resolve(network, text)
	if err != nil {
		return nil, &net.OpError{Op: "listen", Net: network, Err: err}
	}
	asked := net.UDPAddrFromAddrPort(addr.AddrPort)
	if addr.Port() == 0 {
		addr.AddrPort = netip.AddrPortFrom(addr.Addr(), st.freePacketPort())
	}
	conflicts := func(s *packetSocket) bool {
		return (s.addr.covers(addr) || addr.covers(s.addr)) && (!reusePort || !s.reusePort)
	}
	switch {
	case st.down:
		err = syscall.ENETDOWN
	case !st.node.isLocal(addr):
		err = syscall.EADDRNOTAVAIL
	case addr.Port() == 0 || slices.ContainsFunc(st.packets[addr.Port()], conflicts):
		err = syscall.EADDRINUSE
	}
	if err != nil {
		return nil, &net.OpError{Op: "listen", Net: network, Addr: asked, Err: os.NewSyscallError("bind", err)}
	}
	s := &packetSocket{stack: st, addr: addr, reusePort: reusePort}
	st.packets[addr.Port()] = append(st.packets[addr.Port()], s)
	return s, nil
}

// freePacketPort returns a UDP port that nothing uses, or zero if there is none.
func (st *Stack) freePacketPort() uint16 {
	start := st.node.net.link(st.node, st.node).packetDice().IntN(ephemeralPorts)
	for i := range ephemeralPorts {
		if port := uint16(firstEphemeral + (start+i)%ephemeralPorts); len(st.packets[port]) == 0 {
			return port
		}
	}
	return 0
}

func (s *packetSocket) net() *Network { return s.stack.node.net }

func (s *packetSocket) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(s.addr.AddrPort) }

func (s *packetSocket) Readable(wk waker.Waker) (done bool, err error) {
	s.net().lock()
	defer s.net().unlock()
	return s.await(wk)
}

func (s *packetSocket) await(wk waker.Waker) (done bool, err error) {
	switch {
	case s.closed:
		return true, net.ErrClosed
	case s.in.Len() == 0:
		s.reader = wk
		return false, nil
	}
	return true, nil
}

func (s *packetSocket) ReadFrom(wk waker.Waker, p []byte) (size int, from netip.AddrPort, done bool, err error) {
	s.net().lock()
	defer s.net().unlock()
	if done, err = s.await(wk); !done || err != nil {
		return 0, from, done, err
	}
	d := s.in.Pop()
	s.used -= d.cost()
	copy(p, d.data)
	return len(d.data), d.from, true, nil
}

func (s *packetSocket) WriteTo(p []byte, to netip.AddrPort) error {
	node, n := s.stack.node, s.net()
	n.lock()
	defer n.unlock()
	ip, source := to.Addr().Unmap(), s.addr.Addr()
	if ip.IsUnspecified() {
		ip = localhost
	}
	if source.IsUnspecified() {
		source = node.ip
		if ip.IsLoopback() {
			source = localhost
		}
	}
	target := n.byIP[ip]
	if ip.IsLoopback() {
		target = node
	}
	switch {
	case s.closed:
		return net.ErrClosed
	case !ip.Is4():
		return errNoIPv6(ip.String())
	case len(p) > maxDatagram:
		return os.NewSyscallError("sendto", syscall.EMSGSIZE)
	case to.Port() == 0 || source.IsLoopback() && target != node:
		return os.NewSyscallError("sendto", syscall.EINVAL)
	case ip.IsMulticast() || ip == broadcast:
		return os.NewSyscallError("sendto", syscall.ENETUNREACH)
	case target != nil: // a sender never learns that nobody has the address
		n.link(node, target).post(datagram{
			from: netip.AddrPortFrom(source, s.addr.Port()), to: netip.AddrPortFrom(ip, to.Port()),
			data: bytes.Clone(p), sent: n.world.Now(),
		})
	}
	return nil
}

func (s *packetSocket) Close() error {
	s.net().lock()
	defer s.net().unlock()
	packets, port := s.stack.packets, s.addr.Port()
	packets[port] = slices.DeleteFunc(packets[port], func(other *packetSocket) bool { return other == s })
	if len(packets[port]) == 0 {
		delete(packets, port)
	}
	s.shut()
	return nil
}

func (s *packetSocket) shut() {
	s.closed, s.in = true, fifo.Queue[datagram]{}
	s.net().wake(&s.reader)
}
