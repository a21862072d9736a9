package netio_test

import (
	"net"
	"testing"
	"testing/synctest"

	"github.com/futures/futures/aio/internal/transport/netio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

// wrapped hides the type of a connection, so that its calls are not interrupted.
type wrapped struct{ net.Conn }

func TestACanceledReadLosesNothing(t *testing.T) {
	for name, wrap := range map[string]func(net.Conn) net.Conn{
		"interrupted": func(c net.Conn) net.Conn { return c },
		"left to run": func(c net.Conn) net.Conn { return wrapped{c} },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				near, far := net.Pipe()
				s, p := netio.NewStream(wrap(near)), make([]byte, 8)
				defer s.Close() //nolint:errcheck // a pipe cannot fail to close
				first, second := new(futuretest.Waker), new(futuretest.Waker)
				ctx := future.NewContext(waker.Noop())
				_, done, _ := s.Read(ctx, first, p)
				exectest.Equal(t, done, false)
				synctest.Wait()
				s.CancelRead()
				woken := first.Count()

				_, done, _ = s.Read(ctx, second, p)
				exectest.Equal(t, done, false)
				_, err := far.Write([]byte("hello"))
				exectest.Is(t, err, nil)
				synctest.Wait()
				exectest.Equal(t, []int{first.Count(), second.Count()}, []int{woken, 1})
				n, _, err := s.Read(ctx, second, p)
				exectest.Is(t, err, nil)
				exectest.Equal(t, string(p[:n]), "hello")
			})
		})
	}
}
