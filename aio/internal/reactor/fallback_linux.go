package reactor

import (
	"errors"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

// A fallback waits for an FD with goroutines, when the executor has no reactor or cannot
// make one. It needs no further descriptor. The goroutines only wait, and never read or
// write, so they can always be stopped at once and with nothing lost.
type fallback struct {
	file  *os.File // owns the descriptor
	conn  syscall.RawConn
	waits [2]*proxy.Proxy
}

func newFallback(fd int) *fallback {
	_ = unix.SetNonblock(fd, true) // asks for the runtime's poller; a failure shows in wait
	b := &fallback{file: os.NewFile(uintptr(fd), "socket")}
	b.conn, _ = b.file.SyscallConn() // fails only for a nil file
	return b
}

// wait arranges to wake wk when f, which owns b, is ready.
func (b *fallback) wait(ctx *future.Context, wk waker.Waker, dir Direction, f *FD) error {
	if p := b.waits[dir]; p != nil && !p.Poll(ctx, wk) {
		return nil
	}
	if err := b.setDeadline(dir, time.Time{}); err != nil {
		return err
	}
	wait := b.conn.Read
	if dir == Write {
		wait = b.conn.Write
	}
	b.waits[dir] = proxy.StartFor(ctx, func() {
		_ = wait(func(fd uintptr) bool { return f.ready(int(fd), dir) }) // fails if stopped or closed
	}, func() { b.interrupt(dir) })
	if b.waits[dir].Poll(ctx, wk) {
		wk.Wake()
	}
	return nil
}

// stop ends the goroutine of one direction, if there is one. b may be nil.
func (b *fallback) stop(dir Direction) {
	if b != nil && b.waits[dir] != nil {
		b.interrupt(dir)
		drop.Take(&b.waits[dir]).Halt()
	}
}

func (b *fallback) interrupt(dir Direction) {
	_ = b.setDeadline(dir, time.Unix(1, 0)) // fails if closed, which ends the wait too
}

func (b *fallback) setDeadline(dir Direction, t time.Time) error {
	if dir == Write {
		return b.file.SetWriteDeadline(t)
	}
	return b.file.SetReadDeadline(t)
}

// Ready reports whether a call on fd would get data, room or an error without waiting.
// It asks poll(2), because recv with MSG_PEEK would use up a pending error.
func Ready(fd int, dir Direction) bool { return pollNow(fd, dir) != 0 }

// pollNow returns the events that poll(2) has for fd.
func pollNow(fd int, dir Direction) int16 {
	fds := [1]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
	if dir == Write {
		fds[0].Events = unix.POLLOUT
	}
	for {
		switch _, err := unix.Poll(fds[:], 0); {
		case err == nil:
			return fds[0].Revents
		case !errors.Is(err, unix.EINTR):
			return unix.POLLNVAL // so that the caller tries, and learns more
		}
	}
}
