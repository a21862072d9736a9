package simnet

import (
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// An address is an IP address and a port, or else the path of a Unix socket.
type address struct {
	netip.AddrPort
	path string
	file any // that the path led to, if the node has Files
}

func (a address) unix() bool { return !a.Addr().IsValid() }

func (a address) net() net.Addr {
	if a.unix() {
		return &net.UnixAddr{Name: a.path, Net: "unix"}
	}
	return net.TCPAddrFromAddrPort(a.AddrPort)
}

// covers reports whether a socket bound to a gets what is sent to other.
func (a address) covers(other address) bool {
	return a == other || a.Addr().IsUnspecified() && !other.unix() && a.Port() == other.Port()
}

var localhost = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// services stands in for the real machine's list.
var services = map[string]string{"": "0", "domain": "53", "http": "80", "https": "443"}

func fold(name string) string { return strings.ToLower(strings.TrimSuffix(name, ".")) }

// resolve parses an address in the forms of package net.
func (n *Network) resolve(network, text string) (address, error) {
	if network == "unix" {
		return address{path: text}, nil
	}
	host, service, err := "", "", error(nil)
	if text != "" {
		if host, service, err = net.SplitHostPort(text); err != nil {
			return address{}, err
		}
	}
	port, err := parsePort(network, service)
	if err != nil {
		return address{}, err
	}
	ip, err := netip.ParseAddr(host)
	switch node := n.byName[fold(host)]; {
	case host == "" || ip.IsUnspecified():
		ip = netip.IPv4Unspecified()
	case fold(host) == "localhost":
		ip = localhost
	case node != nil:
		ip = node.ip
	case err != nil:
		return address{}, &net.DNSError{Err: "no such host", Name: host, IsNotFound: true}
	}
	if ip = ip.Unmap(); !ip.Is4() || strings.HasSuffix(network, "6") {
		return address{}, errNoIPv6(host)
	}
	return address{AddrPort: netip.AddrPortFrom(ip, port)}, nil
}

func errNoIPv6(host string) error {
	return &net.AddrError{Err: "a simulated host has no IPv6", Addr: host}
}

func parsePort(network, service string) (uint16, error) {
	if number, ok := services[service]; ok {
		service = number
	}
	port, err := strconv.ParseInt(service, 10, 64)
	switch {
	case err != nil:
		return 0, &net.DNSError{Err: "unknown port", Name: network + "/" + service, IsNotFound: true}
	case port < 0 || port > 65535:
		return 0, &net.AddrError{Err: "invalid port", Addr: service}
	}
	return uint16(port), nil
}

// isLocal reports whether a is an address of node itself.
func (node *Node) isLocal(a address) bool {
	ip := a.Addr()
	return a.unix() || ip.IsUnspecified() || ip.IsLoopback() || ip == node.ip
}

// The ports that Linux chooses from.
const (
	firstEphemeral = 32768
	ephemeralPorts = 28232
)

// freePort returns a port that nothing uses, or zero if there is none.
func (st *Stack) freePort() uint16 {
	for range ephemeralPorts {
		st.lastPort = (st.lastPort + 1) % ephemeralPorts
		port := firstEphemeral + st.lastPort
		everywhere := address{AddrPort: netip.AddrPortFrom(netip.IPv4Unspecified(), port)}
		if st.ports[port] == 0 && !st.inUse(everywhere, false) {
			return port
		}
	}
	return 0
}
