package reactor

import (
	"errors"
	"net"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

// pair returns a socket, and a function that makes it readable.
func pair(t *testing.T) (f *FD, send func()) {
	exectest.NoDescriptorLeaks(t)
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	exectest.Is(t, err, nil)
	f = NewFD(fds[0])
	t.Cleanup(func() { exectest.Is(t, errors.Join(f.Close(), unix.Close(fds[1])), nil) })
	return f, func() {
		_, err := unix.Write(fds[1], []byte{0})
		exectest.Is(t, err, nil)
	}
}

// readable waits until f is readable, and calls waiting after each poll that finds nothing.
func readable(f *FD, waiting func()) future.Future[error] {
	return future.PollFunc(func(ctx *future.Context) future.Poll[error] {
		if done, err := f.Readable(ctx, ctx.Waker()); done {
			return future.Ready(err)
		}
		waiting()
		return future.Pending[error]()
	})
}

func TestInputEndsAWaitWithOrWithoutAReactor(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		f, send := pair(t)
		exectest.Is(t, exectest.Run(t, k.New(), readable(f, send)), nil)
	})
}

func TestCloseEndsAWait(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		f, _ := pair(t)
		exectest.Is(t, exectest.Run(t, k.New(), readable(f, func() { _ = f.Close() })), net.ErrClosed)
	})
}

func TestACanceledWaitIsNoLongerAwaited(t *testing.T) {
	f, _ := pair(t)
	awaited := exectest.Run(t, executor.New(), exectest.Do(func(ctx *future.Context) []bool {
		_, _ = f.Readable(ctx, waker.Noop())
		before := f.reactor.Awaited()
		f.Cancel(Read)
		return []bool{before, f.reactor.Awaited()}
	}))
	exectest.Equal(t, awaited, []bool{true, false})
}

func TestTheEndOfARunWakesAWaiterSoThatItCanMove(t *testing.T) {
	f, send := pair(t)
	wk := new(futuretest.Waker)
	exectest.Is(t, exectest.Run(t, executor.New(), exectest.Do(func(ctx *future.Context) error {
		_, err := f.Readable(ctx, wk)
		return err
	})), nil)
	exectest.Equal(t, wk.Count(), 1)
	exectest.Is(t, exectest.Run(t, executor.New(), readable(f, send)), nil)
}
