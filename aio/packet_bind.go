package aio

import (
	"context"
	"net"
	"net/netip"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/aio/internal/transport/simio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/machine"
)

// BindPacket returns a future of a UDP socket at address, in the forms of [net.ListenPacket].
// The network is "udp", "udp4" or "udp6". A client that needs no particular port binds ":0".
// On a host of package sim/cluster, the socket is simulated. A BindPacket that is dropped has
// not taken the address.
func BindPacket(network, address string, opts ...ListenOption) future.Future[future.Result[*PacketConn]] {
	if err := checkUDP("listen", network); err != nil {
		return future.Value(future.Err[*PacketConn](err))
	}
	config := listenConfig(opts)
	return described("socket bind", address, func(ctx *future.Context) future.Future[future.Result[*PacketConn]] {
		if m := machine.Of(ctx); m != nil {
			s, err := m.ListenPacket(network, address, config.Control != nil)
			if err != nil {
				return future.Value(future.Err[*PacketConn](err))
			}
			return future.Value(future.Ok(&PacketConn{local: s.LocalAddr(), transport: simio.NewPackets(s)}))
		}
		return future.AndThen(lookUp("listen", network, address), func(numeric string) future.Future[future.Result[*PacketConn]] {
			c, err := config.ListenPacket(context.Background(), network, numeric)
			if err != nil {
				return future.Value(future.Err[*PacketConn](err))
			}
			return future.Value(future.Ok(FromPacketConn(c)))
		})
	})
}

// ResolveUDP is [net.ResolveUDPAddr] as a future, which gives an address for
// [PacketConn.WriteTo]. An empty host gives the unspecified address. Looking up a name takes
// a goroutine. On a host of package sim/cluster, the names are those of the simulated hosts.
func ResolveUDP(network, address string) future.Future[future.Result[netip.AddrPort]] {
	if err := checkUDP("resolve", network); err != nil {
		return future.Value(future.Err[netip.AddrPort](err))
	}
	return described("name lookup", address, func(ctx *future.Context) future.Future[future.Result[netip.AddrPort]] {
		if m := machine.Of(ctx); m != nil {
			addr, err := m.Resolve(network, address)
			return future.Value(future.Result[netip.AddrPort]{Value: addr, Err: err})
		}
		return future.AndThen(lookUp("resolve", network, address), func(numeric string) future.Future[future.Result[netip.AddrPort]] {
			return future.Value(parseUDP(network, numeric))
		})
	})
}

// parseUDP parses an address that has no names in it.
func parseUDP(network, numeric string) future.Result[netip.AddrPort] {
	addr, err := net.ResolveUDPAddr(network, numeric)
	switch {
	case err != nil:
		return future.Err[netip.AddrPort](&net.OpError{Op: "resolve", Net: network, Err: err})
	case addr.IP == nil && network == "udp6":
		addr.IP = net.IPv6unspecified
	case addr.IP == nil:
		addr.IP = net.IPv4zero
	}
	return future.Ok(transport.Unmap(addr.AddrPort()))
}

func isUDP(network string) bool { return network == "udp" || network == "udp4" || network == "udp6" }

func checkUDP(op, network string) error {
	if isUDP(network) {
		return nil
	}
	return &net.OpError{Op: op, Net: network, Err: net.UnknownNetworkError(network)}
}
