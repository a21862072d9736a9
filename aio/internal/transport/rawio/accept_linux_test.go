package rawio

import (
	"net"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/aio/internal/transport"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

// aborting returns an acceptor whose first n connections are aborted, and which then runs out
// of descriptors.
func aborting(t *testing.T, n int) transport.Acceptor[transport.Conn] {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	exectest.Is(t, err, nil)
	a := NewAcceptor(l, func(c transport.Conn) transport.Conn { return c }).(*acceptor[transport.Conn])
	t.Cleanup(func() { exectest.Is(t, a.Close(), nil) })
	a.accept = func(int) (int, unix.Sockaddr, error) {
		if n == 0 {
			return -1, nil, unix.EMFILE
		}
		n--
		return -1, nil, unix.ECONNABORTED
	}
	return a
}

func TestAcceptPassesOverAbortedConnections(t *testing.T) {
	a := aborting(t, 3)
	err := exectest.Run(t, executor.New(), future.PollFunc(func(ctx *future.Context) future.Poll[error] {
		if _, done, err := a.Accept(ctx, ctx.Waker()); done {
			return future.Ready(err)
		}
		return future.Pending[error]()
	}))
	exectest.Is(t, err, unix.EMFILE)
}

func TestAFloodOfAbortedConnectionsKeepsTheExecutorForOneTurn(t *testing.T) {
	a, wk := aborting(t, 10_000_000), new(futuretest.Waker)
	done := exectest.Run(t, executor.New(), exectest.Do(func(ctx *future.Context) bool {
		_, done, _ := a.Accept(ctx, wk)
		return done
	}))
	exectest.Equal(t, done, false)
	exectest.Equal(t, wk.Count(), 1)
}
