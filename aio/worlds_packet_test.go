//go:build linux

package aio_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"syscall"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

// A packetWorld is a world, and one way to make a UDP socket in it.
type packetWorld struct {
	world
	adopt func(net.PacketConn) *aio.PacketConn // nil stands for BindPacket
}

type foreignPackets struct{ net.PacketConn }

// packetTest runs test in both worlds, and then on every executor by each real path.
func packetTest(t *testing.T, test func(packetWorld)) {
	t.Helper()
	socketTest(t, func(w world) { test(packetWorld{world: w}) })
	realPacketTest(t, test)
}

func realPacketTest(t *testing.T, test func(packetWorld)) {
	t.Helper()
	for path, adopt := range map[string]func(net.PacketConn) *aio.PacketConn{
		"raw":        aio.FromPacketConn,
		"goroutines": aio.PacketsByGoroutines,
		"foreign":    func(c net.PacketConn) *aio.PacketConn { return aio.FromPacketConn(foreignPackets{c}) },
	} {
		for _, k := range exectest.Kinds() {
			t.Run(path+"/"+k.Name, func(t *testing.T) {
				exectest.Run(t, k.New(), async.Proc(func(co *async.Co) { test(packetWorld{world{t, co}, adopt}) }))
			})
		}
	}
}

// A udpEnd is a socket and its address.
type udpEnd struct {
	*aio.PacketConn
	addr netip.AddrPort
}

func (w packetWorld) socket(network, address string, opts ...aio.ListenOption) udpEnd {
	var c *aio.PacketConn
	if w.adopt == nil {
		c = await(w.world, aio.BindPacket(network, address, opts...))
	} else {
		c = w.adopt(must(net.ListenPacket(network, address)))
	}
	w.t.Cleanup(c.Drop)
	return udpEnd{c, netip.MustParseAddrPort(c.LocalAddr().String())}
}

func (w packetWorld) ends() (a, b udpEnd) {
	return w.socket("udp", "127.0.0.1:0"), w.socket("udp", "127.0.0.1:0")
}

func (w packetWorld) send(from udpEnd, to netip.AddrPort, text string) {
	w.t.Helper()
	exectest.Equal(w.t, await(w.world, from.WriteTo([]byte(text), to)), len(text))
}

func (w packetWorld) expect(at udpEnd, from netip.AddrPort, text string) {
	w.t.Helper()
	buf := make([]byte, len(text))
	same(w.t, await(w.world, at.ReadFrom(buf)), aio.Datagram{N: len(text), From: from})
	exectest.Equal(w.t, string(buf), text)
}

// idle polls f, which must have to wait, and returns it.
func idle[T any](w packetWorld, f future.Future[T]) future.Future[T] {
	w.t.Helper()
	return pending(&rig{T: w.t, co: w.co}, f)
}

func TestDatagramsKeepTheirBoundsAndSenders(t *testing.T) {
	packetTest(t, func(w packetWorld) {
		a, b := w.ends()
		texts := []string{"one", "", "", "two", string(pattern(65507))}
		for _, text := range texts {
			w.send(a, b.addr, text)
		}
		for _, text := range texts {
			await(w.world, b.Readable())
			w.expect(b, a.addr, text)
		}
		w.send(b, a.addr, "back")
		w.expect(a, b.addr, "back")
		future.Drop(idle(w, b.Readable()))
	})
}

func TestALongDatagramIsReported(t *testing.T) {
	packetTest(t, func(w packetWorld) {
		a, b := w.ends()
		for _, room := range []int{0, 4} {
			w.send(a, b.addr, "hello")
			w.send(a, b.addr, "next")
			buf := make([]byte, room)
			d, err := async.TryAwait(w.co, b.ReadFrom(buf))
			exectest.Is(w.t, err, io.ErrShortBuffer)
			exectest.Contains(w.t, fmt.Sprint(err), "read udp", "5 bytes")
			same(w.t, d, aio.Datagram{N: room, From: a.addr})
			exectest.Equal(w.t, string(buf), "hello"[:room])
			w.expect(b, a.addr, "next")
		}
	})
}

func TestADatagramThatCannotBeSentLeavesTheSocketUsable(t *testing.T) {
	packetTest(t, func(w packetWorld) {
		a, b := w.ends()
		fails(w.world, a.WriteTo(make([]byte, 65508), b.addr), "write", syscall.EMSGSIZE)
		fails(w.world, a.WriteTo(nil, netip.AddrPortFrom(b.addr.Addr(), 0)), "write", syscall.EINVAL)
		exectest.Contains(w.t, fmt.Sprint(async.Await(w.co, a.WriteTo(nil, netip.AddrPort{})).Err), "missing address")
		err := async.Await(w.co, a.WriteTo(nil, netip.AddrPortFrom(netip.IPv6Loopback(), b.addr.Port()))).Err
		_, wrongFamily := errors.AsType[*net.AddrError](err)
		exectest.Equal(w.t, wrongFamily, true)
		w.send(a, netip.AddrPortFrom(netip.AddrFrom16(b.addr.Addr().As16()), b.addr.Port()), "mapped")
		w.expect(b, a.addr, "mapped")
	})
}

func TestADroppedReadLosesNoDatagram(t *testing.T) {
	packetTest(t, func(w packetWorld) {
		a, b := w.ends()
		for i := range 20 {
			buf := make([]byte, 8)
			read := idle(w, b.ReadFrom(buf))
			if i%2 == 0 {
				future.Drop(read)
			}
			w.send(a, b.addr, fmt.Sprint(i))
			if i%2 == 1 {
				future.Drop(read)
			}
			w.expect(b, a.addr, fmt.Sprint(i))
			exectest.Equal(w.t, buf, make([]byte, 8))
		}
	})
}

func TestADatagramThatIsThereWinsOverAZeroTimeout(t *testing.T) {
	packetTest(t, func(w packetWorld) {
		a, b := w.ends()
		buf := make([]byte, 8)
		exectest.Is(w.t, async.Await(w.co, delay.TryTimeout(0, b.ReadFrom(buf))).Err, delay.ErrTimeout)
		w.send(a, b.addr, "here")
		await(w.world, b.Readable())
		exectest.Equal(w.t, await(w.world, delay.TryTimeout(0, b.ReadFrom(buf))).N, 4)
	})
}

func TestDatagramReadersAndWritersTakeTurns(t *testing.T) {
	packetTest(t, func(w packetWorld) {
		a, b := w.ends()
		neglected := idle(w, b.ReadFrom(make([]byte, 1)))
		defer future.Drop(neglected)
		got := make([]byte, 5)
		var reads []future.Future[future.Result[aio.Datagram]]
		var writes []future.Future[future.Result[int]]
		for i := range got {
			reads = append(reads, idle(w, b.ReadFrom(got[i:i+1])))
			writes = append(writes, a.WriteTo([]byte{'a' + byte(i)}, b.addr))
		}
		await(w.world, future.All2(future.All(reads...), future.All(writes...)))
		exectest.Equal(w.t, string(got), "abcde")
	})
}

func TestClosingAPacketConnEndsEveryWait(t *testing.T) {
	packetTest(t, func(w packetWorld) {
		a, b := w.ends()
		read, readable := idle(w, a.ReadFrom(nil)), idle(w, a.Readable())
		exectest.Contains(w.t, fmt.Sprint(read.(future.Describer).Describe()), "datagram read", a.addr.String())
		task.SpawnLocal(w.co.Context(), exectest.Do(func(*future.Context) error { return a.Close() }))
		fails(w.world, read, "read", net.ErrClosed)
		fails(w.world, readable, "read", net.ErrClosed)
		fails(w.world, a.WriteTo(nil, b.addr), "write", net.ErrClosed)
		exectest.Is(w.t, a.Close(), nil)
	})
}

func TestBindingAUDPAddress(t *testing.T) {
	socketTest(t, func(plain world) {
		w := packetWorld{world: plain}
		a := w.socket("udp4", "localhost:0")
		exectest.Equal(w.t, a.addr.Addr().String(), "127.0.0.1")
		fails(plain, aio.BindPacket("udp", a.addr.String()), "listen", syscall.EADDRINUSE)
		fails(plain, aio.BindPacket("udp", fmt.Sprint(":", a.addr.Port())), "listen", syscall.EADDRINUSE)
		fails(plain, aio.BindPacket("tcp", ":0"), "listen", net.UnknownNetworkError("tcp"))
		a.Drop()
		first := w.socket("udp", a.addr.String(), aio.ReusePort())
		second := w.socket("udp", a.addr.String(), aio.ReusePort())
		first.Drop()
		sender := w.socket("udp", "127.0.0.1:0")
		w.send(sender, a.addr, "shared")
		w.expect(second, sender.addr, "shared")
	})
}

func TestResolveUDP(t *testing.T) {
	socketTest(t, func(w world) {
		for address, want := range map[string]string{
			"localhost:7": "127.0.0.1:7", "127.0.0.1:domain": "127.0.0.1:53", ":7": "0.0.0.0:7", "[::ffff:127.0.0.1]:7": "127.0.0.1:7",
		} {
			same(w.t, await(w, aio.ResolveUDP("udp4", address)), netip.MustParseAddrPort(want))
		}
		for _, address := range []string{"127.0.0.1", "127.0.0.1:65536"} {
			_, malformed := errors.AsType[*net.AddrError](async.Await(w.co, aio.ResolveUDP("udp", address)).Err)
			exectest.Equal(w.t, malformed, true)
		}
		fails(w, aio.ResolveUDP("tcp", ":7"), "resolve", net.UnknownNetworkError("tcp"))
	})
}

func TestAWildcardSocketReportsPlainIPv4Senders(t *testing.T) {
	packetTest(t, func(w packetWorld) {
		all, one := w.socket("udp", ":0"), w.socket("udp4", "127.0.0.1:0")
		via := netip.AddrPortFrom(one.addr.Addr(), all.addr.Port())
		w.send(one, via, "in")
		w.expect(all, one.addr, "in")
		w.send(all, one.addr, "out")
		w.expect(one, via, "out")
	})
}

func TestDatagramsOverIPv6(t *testing.T) {
	probe, err := net.ListenPacket("udp6", "[::1]:0")
	if err != nil {
		t.Skip("no IPv6: ", err)
	}
	exectest.Is(t, probe.Close(), nil)
	realPacketTest(t, func(w packetWorld) {
		all, one := w.socket("udp", ":0"), w.socket("udp6", "[::1]:0")
		via := netip.AddrPortFrom(one.addr.Addr(), all.addr.Port())
		w.send(one, via, "in")
		w.expect(all, one.addr, "in")
		w.send(all, one.addr, "out")
		w.expect(one, via, "out")
	})
}

func TestAClosedPacketConnLeavesNoDescriptor(t *testing.T) {
	onReactor(t, func(r *rig) {
		c := get(r, aio.BindPacket("udp", "127.0.0.1:0"))
		defer c.Drop()
		future.Drop(pending(r, c.Readable()))
	})
}

// stuckPackets is a foreign socket whose writes wait for the test.
type stuckPackets struct {
	net.PacketConn
	sent chan []byte
}

func (c stuckPackets) WriteTo(p []byte, _ net.Addr) (int, error) {
	c.sent <- nil
	c.sent <- bytes.Clone(p)
	return len(p), nil
}

func TestAStuckDatagramWriteKeepsItsBytesAndItsPlace(t *testing.T) {
	stuck := stuckPackets{must(net.ListenPacket("udp", "127.0.0.1:0")), make(chan []byte)}
	c, to := aio.FromPacketConn(stuck), stuck.LocalAddr().(*net.UDPAddr).AddrPort()
	buf := []byte("first")
	exectest.Waiting(t, c.WriteTo(buf, to)).Drop()
	clear(buf)
	exectest.Waiting(t, c.WriteTo([]byte("never"), to)).Drop()
	last := exectest.Waiting(t, c.WriteTo([]byte("never"), to))
	c.Drop()
	exectest.Is(t, last.WantReady().Err, net.ErrClosed)
	<-stuck.sent
	exectest.Equal(t, string(<-stuck.sent), "first")
}

// same is exectest.Equal for values with addresses in them, whose fields that cannot see.
func same[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
