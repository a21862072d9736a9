package transport_test

import (
	"io"
	"net"
	"testing"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestAnErrorGetsOneOpErrorAndTheEndOfAStreamNone(t *testing.T) {
	addr := &net.UnixAddr{Name: "peer", Net: "unix"}
	err := transport.OpError("read", nil, addr, net.ErrClosed)
	exectest.Is(t, err, net.ErrClosed)
	exectest.Contains(t, err.Error(), "read unix peer")
	exectest.Equal(t, transport.OpError("write", nil, addr, err).Error(), err.Error())
	exectest.Equal(t, transport.OpError("read", nil, addr, io.EOF).Error(), "EOF")
	exectest.Is(t, transport.OpError("read", nil, addr, nil), nil)
}

func TestALeftoverGivesEachByteOnceAndThenHoldsNoBuffer(t *testing.T) {
	left, p := transport.Leftover("abc"), make([]byte, 2)
	exectest.Equal(t, string(p[:left.MoveTo(p)]), "ab")
	exectest.Equal(t, string(p[:left.MoveTo(p)]), "c")
	exectest.Equal(t, left == nil, true)
}
