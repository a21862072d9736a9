package reactor

import (
	"net"
	"os"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/proxy"
	"github.com/futures/futures/waker"
)

// A Direction is reading or writing.
type Direction uint8

// The two directions.
const (
	Read Direction = iota
	Write
)

// An FD is a socket, with at most one waiter in each direction.
// It belongs to the reactor of whichever executor last waited on it.
type FD struct {
	// mu is held across every system call, so none can meet a reused number, and
	// no event can fall between a call that finds nothing and the wait after it.
	mu        sync.Mutex
	reactor   *reactor
	fallback  *fallback // nil until a wait has had no reactor
	wakers    [2]waker.Waker
	fd        int // -1 once closed
	serial    int32
	loans     int32   // calls of Lend in progress, which keep the descriptor from being closed
	signalled [2]bool // an event has come, and nothing has been done since

	// failure is an errno that ready has taken from the socket, for the next call to report.
	failure atomic.Uint32
}

// NewFD takes ownership of fd.
func NewFD(fd int) *FD { return &FD{fd: fd} }

// An Op is a non-blocking system call. signalled says that an event has just
// promised success.
type Op func(fd int, signalled bool) unix.Errno

// Do calls op. If that would block, it arranges to wake wk and returns false.
//
// It calls op even if no event has come since op last found nothing. Events are
// fetched only between turns, and input that is there must win over a timeout.
func (f *FD) Do(c *future.Context, wk waker.Waker, dir Direction, name string, op Op) (done bool, err error) {
	ctx := (*poll.Context)(c)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.fd < 0 {
		return true, net.ErrClosed
	}
	f.setWaker(dir, nil)
	ours := f.reactor != nil && f.reactor == current(ctx)
	errno := op(f.fd, ours && f.signalled[dir])
	for f.signalled[dir] = false; errno == unix.EINTR; {
		errno = op(f.fd, false)
	}
	if errno == unix.EAGAIN && f.failure.Load() != 0 {
		errno = unix.Errno(f.failure.Swap(0))
	}
	if errno == unix.EAGAIN && !ours && f.move(ctx) != nil {
		if f.fallback == nil {
			f.fallback = newFallback(f.fd)
		}
		err = f.fallback.wait(c, wk, dir, f)
		return err != nil, err
	}
	f.fallback.stop(dir)
	switch errno {
	case 0:
		return true, nil
	case unix.EAGAIN:
		f.setWaker(dir, wk)
		return false, nil
	}
	return true, os.NewSyscallError(name, errno)
}

// Readable is Do for a wait until a read would get data or an error.
func (f *FD) Readable(c *future.Context, wk waker.Waker) (done bool, err error) {
	return f.Do(c, wk, Read, "read", func(fd int, signalled bool) unix.Errno {
		if signalled || f.ready(fd, Read) {
			return 0
		}
		return unix.EAGAIN
	})
}

// Await is Do for a caller that makes its own system calls. It is done when one of those would not
// wait, and reports an error that they can no longer see.
func (f *FD) Await(c *future.Context, wk waker.Waker, dir Direction) (done bool, err error) {
	return f.Do(c, wk, dir, "poll", func(fd int, _ bool) unix.Errno {
		if f.ready(fd, dir) && f.failure.Load() == 0 {
			return 0
		}
		return unix.EAGAIN
	})
}

// ready is [Ready], except that it is not misled by the queue of errors that IP_RECVERR keeps.
// poll(2) goes on reporting POLLERR while that queue is not empty, but a read or a write reports
// each error only once. To learn whether one is still to be reported, ready has to take it from
// the socket, and so keeps it in f.failure. It does not need f.mu.
func (f *FD) ready(fd int, dir Direction) bool {
	switch pollNow(fd, dir) {
	case 0:
	case unix.POLLERR:
		if errno, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR); err == nil && errno != 0 {
			f.failure.Store(uint32(errno))
		}
	default:
		return true
	}
	return f.failure.Load() != 0
}

// move registers f with the reactor of ctx. A waiter in the other direction comes
// along, and misses nothing: registering reports what is ready already.
func (f *FD) move(ctx *poll.Context) error {
	r, err := of(ctx)
	if err == nil {
		f.leaveFallback()
		err = r.add(f)
	}
	if err != nil {
		return err
	}
	wakers := f.unregister()
	f.reactor = r
	f.setWaker(Read, wakers[Read])
	f.setWaker(Write, wakers[Write])
	return nil
}

// leaveFallback takes f away from the runtime's poller, which would otherwise keep memory for
// it and hear of each event. An os.File never gives up its descriptor, so f gets another.
func (f *FD) leaveFallback() {
	if b := f.fallback; b != nil && f.reactor == nil && f.loans == 0 && b.waits == [2]*proxy.Proxy{} {
		if fd, err := unix.FcntlInt(uintptr(f.fd), unix.F_DUPFD_CLOEXEC, 0); err == nil {
			_ = b.file.Close() // the socket lives on in the duplicate
			f.fd, f.fallback = fd, nil
		}
	}
}

// unregister takes f off its reactor, and returns the wakers.
func (f *FD) unregister() [2]waker.Waker {
	wakers := [2]waker.Waker{f.setWaker(Read, nil), f.setWaker(Write, nil)}
	if f.reactor != nil {
		f.reactor.remove(f)
		f.reactor = nil
	}
	return wakers
}

func (f *FD) setWaker(dir Direction, w waker.Waker) (old waker.Waker) {
	old, f.wakers[dir] = f.wakers[dir], w
	if old == nil && w != nil {
		f.reactor.waiters.Add(1)
	} else if old != nil && w == nil {
		f.reactor.waiters.Add(-1)
	}
	return old
}

// Cancel ends the wait in one direction.
func (f *FD) Cancel(dir Direction) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.setWaker(dir, nil)
	f.fallback.stop(dir)
}

// Control calls fn with the descriptor, or returns [net.ErrClosed].
func (f *FD) Control(fn func(fd int) error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.fd < 0 {
		return net.ErrClosed
	}
	return fn(f.fd)
}

// Lend is Control for a user's function, which must not hold up a poll or a Close. It runs with
// f unlocked, and if f is closed meanwhile, the descriptor stays open until it returns.
func (f *FD) Lend(fn func(fd uintptr)) error {
	var lent int
	if err := f.Control(func(fd int) error { lent = fd; f.loans++; return nil }); err != nil {
		return err
	}
	defer func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.loans--
		if f.loans == 0 && f.fd < 0 {
			_ = f.release(lent) // Close has returned
		}
	}()
	fn(uintptr(lent))
	return nil
}

// Close closes the descriptor and wakes its waiters. A second Close does nothing.
func (f *FD) Close() (err error) {
	f.mu.Lock()
	wakers := f.unregister()
	if f.fd >= 0 && f.loans == 0 {
		err = f.release(f.fd)
	}
	f.fd = -1
	f.mu.Unlock()
	wake(nil, wakers)
	return err
}

func (f *FD) release(fd int) error {
	// A positive SO_LINGER makes close wait for the peer, even on a non-blocking socket.
	// Without it the kernel still sends what is left, and nobody waits.
	if l, err := unix.GetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER); err == nil && l.Onoff != 0 && l.Linger != 0 {
		_ = unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{}) // it has just been read
	}
	if f.fallback != nil {
		return f.fallback.file.Close()
	}
	// Linux frees the number even if close fails, so it is never retried.
	return os.NewSyscallError("close", unix.Close(fd))
}

func (f *FD) signal(ctx *poll.Context, r *reactor, ev unix.EpollEvent) {
	var wakers [2]waker.Waker
	f.mu.Lock()
	if f.reactor == r && f.serial == ev.Pad {
		for dir, mask := range [...]uint32{Read: unix.EPOLLIN | unix.EPOLLRDHUP, Write: unix.EPOLLOUT} {
			if ev.Events&(mask|unix.EPOLLHUP|unix.EPOLLERR) != 0 {
				wakers[dir] = f.setWaker(Direction(dir), nil)
				f.signalled[dir] = ev.Events&(mask|unix.EPOLLHUP) != 0 // an error may be an old one
			}
		}
	}
	f.mu.Unlock()
	wake(ctx, wakers)
}

// leaveClosedReactor takes f off r, and wakes its waiters. Those on other executors poll
// again, and so bring f to their own.
func (f *FD) leaveClosedReactor(ctx *poll.Context, r *reactor) {
	var wakers [2]waker.Waker
	f.mu.Lock()
	if f.reactor == r {
		wakers = f.unregister()
	}
	f.mu.Unlock()
	wake(ctx, wakers)
}

func wake(ctx *poll.Context, wakers [2]waker.Waker) {
	for _, w := range wakers {
		if w != nil {
			poll.Wake(ctx, w)
		}
	}
}
