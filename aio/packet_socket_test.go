//go:build linux

package aio_test

import (
	"errors"
	"net"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func loopbackUDP() *net.UDPConn {
	return must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
}

func udpAddr(c interface{ LocalAddr() net.Addr }) *net.UDPAddr { return c.LocalAddr().(*net.UDPAddr) }

func TestAConnectedPacketConnWritesToItsPeerAlone(t *testing.T) {
	for _, adopt := range []func(net.PacketConn) *aio.PacketConn{aio.FromPacketConn, aio.PacketsByGoroutines} {
		exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
			w, buf, peer := world{t, co}, make([]byte, 8), aio.FromPacketConn(loopbackUDP()) //futurevet:ignore it is on loopback
			defer peer.Drop()
			c := adopt(must(net.DialUDP("udp4", nil, udpAddr(peer)))) //futurevet:ignore likewise
			defer c.Drop()
			await(w, c.WriteTo([]byte("ping"), udpAddr(peer).AddrPort()))
			await(w, peer.WriteTo(buf[:4], await(w, peer.ReadFrom(buf)).From))
			clear(buf)
			exectest.Equal(t, string(buf[:await(w, c.ReadFrom(buf)).N]), "ping")
			fails(w, c.WriteTo(buf, udpAddr(c).AddrPort()), "write", net.ErrWriteToConnected)
		}))
	}
}

// With IP_RECVERR an error is reported once, but stays in a queue, and poll(2) goes on telling of that.
func TestAnErrorThatHasBeenReadWakesNobody(t *testing.T) {
	for _, k := range exectest.Kinds() {
		if k.Name == "sim" {
			continue // its clock does not wait for a real socket
		}
		t.Run(k.Name, func(t *testing.T) {
			socket, deaf := loopbackUDP(), loopbackUDP()
			// This holds a port, and refuses what comes to it from anyone but its peer.
			elsewhere := must(net.DialUDP("udp4", nil, udpAddr(deaf)))
			defer func() { exectest.Is(t, errors.Join(elsewhere.Close(), deaf.Close()), nil) }()
			var err error
			closed := must(socket.SyscallConn()).Control(func(fd uintptr) {
				err = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_IP, syscall.IP_RECVERR, 1)
			})
			exectest.Is(t, errors.Join(closed, err), nil)
			c, buf := aio.FromPacketConn(socket), make([]byte, 1)
			defer c.Drop()
			exectest.Run(t, k.New(), async.Proc(func(co *async.Co) {
				w := world{t, co}
				for range 2 { // the second error comes to a queue that is not empty
					await(w, future.All2(c.Readable(), c.WriteTo(buf, udpAddr(elsewhere).AddrPort())))
					fails(w, c.ReadFrom(buf), "read", syscall.ECONNREFUSED)

					var polls atomic.Int64
					const idle = 5 * time.Millisecond
					exectest.Is(t, async.Await(co, delay.TryTimeout(idle, counted(&polls, c.ReadFrom(buf)))).Err, delay.ErrTimeout)
					exectest.Is(t, async.Await(co, delay.TryTimeout(idle, counted(&polls, c.Readable()))).Err, delay.ErrTimeout)
					if polls.Load() > 12 {
						t.Errorf("two idle waits took %d polls", polls.Load())
					}
				}
			}))
		})
	}
}
