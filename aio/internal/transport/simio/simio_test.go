package simio_test

import (
	"net"
	"testing"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/aio/internal/transport/simio"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

// queue is a simulated listener that holds at most one stream.
type queue struct {
	machine.Listener
	next machine.Stream
}

func (q *queue) Accept(waker.Waker) (machine.Stream, bool, error) { return q.next, q.next != nil, nil }

type socket struct{ machine.Stream }

func (socket) LocalAddr() net.Addr  { return &net.TCPAddr{Port: 1} }
func (socket) RemoteAddr() net.Addr { return &net.TCPAddr{Port: 2} }

func TestAnAcceptedStreamHasItsAddressesAndIsKnownToBeSimulated(t *testing.T) {
	q := new(queue)
	a := simio.NewAcceptor(q, func(c transport.Conn) transport.Conn { return c })
	_, done, _ := a.Accept(nil, waker.Noop())
	exectest.Equal(t, done, false)
	q.next = socket{}
	c, _, err := a.Accept(nil, waker.Noop())
	exectest.Is(t, err, nil)
	exectest.Equal(t, c.Local.String()+" "+c.Remote.String(), ":1 :2")
	exectest.Equal(t, transport.IsSimulated(c.Stream), true)
}
