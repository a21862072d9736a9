package transport

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
)

// OpError gives err the form that package net would.
func OpError(op string, source, addr net.Addr, err error) error {
	if _, wrapped := errors.AsType[*net.OpError](err); err == nil || wrapped || errors.Is(err, io.EOF) {
		return err
	}
	e := &net.OpError{Op: op, Source: source, Addr: addr, Err: err}
	if addr != nil {
		e.Net = addr.Network()
	}
	return e
}

// Unmap returns a with an IPv4 address in its own form, and not that of IPv6.
func Unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

// AddrPortOf returns the IP address and port of addr, or else the zero value.
func AddrPortOf(addr net.Addr) (a netip.AddrPort) {
	if udp, ok := addr.(*net.UDPAddr); ok {
		return udp.AddrPort()
	}
	if addr != nil {
		a, _ = netip.ParseAddrPort(addr.String())
	}
	return a
}

// NetworkOf returns the name of the network of c, or "".
func NetworkOf(c net.Conn) string {
	if addr := c.LocalAddr(); addr != nil {
		return addr.Network()
	}
	return ""
}

// CarriesMessages reports whether network keeps the boundaries between writes.
func CarriesMessages(network string) bool {
	return strings.HasPrefix(network, "udp") || network == "ip" || network == "unixgram" || network == "unixpacket"
}
