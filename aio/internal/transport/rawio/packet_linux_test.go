package rawio

import (
	"net"
	"net/netip"
	"syscall"
	"testing"

	"github.com/futures/futures/internal/tests/exectest"
)

func TestZonesAreNamedAsInPackageNet(t *testing.T) {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	exectest.Is(t, err, nil)
	defer syscall.Close(fd) //nolint:errcheck // it was never used
	first, err := net.InterfaceByIndex(1)
	if err != nil {
		t.Skip(err)
	}
	for zone, want := range map[string]string{"": "", first.Name: first.Name, "1": first.Name, "99999": "99999", "unheard-of": ""} {
		ip := netip.MustParseAddr("fe80::1")
		sa := new(packets).sockaddr(fd, netip.AddrPortFrom(ip.WithZone(zone), 7))
		exectest.Equal(t, fromSockaddr(fd, sa).String(), netip.AddrPortFrom(ip.WithZone(want), 7).String())
	}
}
