package aio

import (
	"net"

	"github.com/futures/futures/aio/internal/transport/netio"
)

// PacketsByGoroutines is what FromPacketConn does on systems other than Linux.
func PacketsByGoroutines(c net.PacketConn) *PacketConn {
	return &PacketConn{local: c.LocalAddr(), transport: netio.NewPackets(c)}
}
