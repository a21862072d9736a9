package reactor

import (
	"errors"
	"net"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/waker"
)

// ErrNoReactor means that an operation must wait, and the executor cannot.
var ErrNoReactor = errors.New("reactor: the executor has none")

// A Direction is reading or writing.
type Direction uint8

// The two directions.
const (
	Read Direction = iota
	Write
)

// A readiness is what is known about one direction of a registered FD.
type readiness uint8

const (
	unknown   readiness = iota
	signalled           // an event has come, and nothing has been done since
	drained             // the next event is the first chance to do anything
)

// irregular are the events after which a short read does not mean that there is
// nothing more: the end of the stream may follow, with no event of its own, and
// a read stops short at urgent data.
const irregular = unix.EPOLLRDHUP | unix.EPOLLHUP | unix.EPOLLERR | unix.EPOLLPRI

// An FD is a non-blocking descriptor, with at most one waiter in each direction.
// It belongs to the reactor of whichever executor last waited on it.
type FD struct {
	// mu is held across every system call, so none can meet a reused number, and
	// no event can fall between a call that finds nothing and the wait after it.
	mu        sync.Mutex
	fd        int // -1 once closed
	reactor   *reactor
	wakers    [2]waker.Waker
	serial    int32
	state     [2]readiness
	irregular bool
}

// NewFD takes ownership of fd.
func NewFD(fd int) *FD { return &FD{fd: fd} }

// An Op is a non-blocking system call. signalled says that an event has just
// promised success. short says that the call has used up what was there, which
// saves the next one from finding that out.
type Op func(fd int, signalled bool) (short bool, errno unix.Errno)

// Do calls op. If that would block, it arranges a wake and returns false. The
// error is op's, [net.ErrClosed], [ErrNoReactor], or the reactor's own.
func (f *FD) Do(ctx *sched.Context, dir Direction, name string, op Op) (done bool, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.fd < 0 {
		return true, net.ErrClosed
	}
	f.setWaker(dir, nil)
	ours := f.reactor != nil && ctx.Poller() == sched.Poller(f.reactor)
	for !ours || f.state[dir] != drained {
		short, errno := op(f.fd, f.state[dir] == signalled)
		if f.state[dir] = unknown; errno == unix.EINTR {
			continue
		}
		if errno == unix.EAGAIN || errno == 0 && short && !f.irregular {
			f.state[dir] = drained
		}
		if errno == 0 {
			return true, nil
		} else if errno != unix.EAGAIN {
			return true, os.NewSyscallError(name, errno)
		}
		break
	}
	if !ours {
		if err := f.move(ctx); err != nil {
			return true, err
		}
	}
	f.setWaker(dir, ctx.Waker())
	return false, nil
}

// move registers f with the reactor of ctx. A waiter in the other direction comes
// along, and misses nothing: registering reports what is ready already.
func (f *FD) move(ctx *sched.Context) error {
	r, err := of(ctx)
	if err == nil {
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
	if old, f.wakers[dir] = f.wakers[dir], w; old == nil && w != nil {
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

// Close closes the descriptor and wakes its waiters. A second Close does nothing.
func (f *FD) Close() (err error) {
	f.mu.Lock()
	wakers := f.unregister()
	if f.fd >= 0 {
		// Linux frees the number even if close fails, so it is never retried.
		err, f.fd = os.NewSyscallError("close", unix.Close(f.fd)), -1
	}
	f.mu.Unlock()
	wake(nil, wakers)
	return err
}

func (f *FD) signal(ctx *sched.Context, r *reactor, ev unix.EpollEvent) {
	var wakers [2]waker.Waker
	f.mu.Lock()
	if f.reactor == r && f.serial == ev.Pad {
		f.irregular = f.irregular || ev.Events&irregular != 0
		for dir, mask := range [...]uint32{Read: unix.EPOLLIN | unix.EPOLLRDHUP, Write: unix.EPOLLOUT} {
			if ev.Events&(mask|unix.EPOLLHUP|unix.EPOLLERR) != 0 {
				f.state[dir], wakers[dir] = signalled, f.setWaker(Direction(dir), nil)
			}
		}
	}
	f.mu.Unlock()
	wake(ctx, wakers)
}

// orphan is for a reactor that has closed. Waiters on other executors poll again,
// and so bring f to their own.
func (f *FD) orphan(ctx *sched.Context, r *reactor) {
	var wakers [2]waker.Waker
	f.mu.Lock()
	if f.reactor == r {
		wakers = f.unregister()
	}
	f.mu.Unlock()
	wake(ctx, wakers)
}

func wake(ctx *sched.Context, wakers [2]waker.Waker) {
	for _, w := range wakers {
		if w != nil {
			sched.Wake(ctx, w)
		}
	}
}
