package reactor

import (
	"errors"
	"maps"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/futures/futures/internal/rt/loop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/timer"
)

// A reactor is the epoll instance of one run of one executor.
//
// It does not block in epoll_wait. That would keep its processor from other
// goroutines until the runtime noticed, which at GOMAXPROCS=1 makes their wakes
// late. An epoll descriptor is itself readable when it has events, so the reactor
// parks on the runtime's poller for that, and is interrupted by a read deadline.
type reactor struct {
	epfd    int
	file    *os.File
	conn    syscall.RawConn
	fetch   func(uintptr) bool // made once, so that parking allocates nothing
	events  [256]unix.EpollEvent
	fetched int
	waiters atomic.Int32

	mu     sync.Mutex  // taken after an FD's
	fds    map[int]*FD // nil after Close; a slice would be as long as the highest number
	serial int32
}

// current returns the reactor of ctx, or nil if it has none yet.
func current(ctx *poll.Context) (r *reactor) {
	if slot := loop.PollerSlot(ctx); slot != nil {
		r, _ = (*slot).(*reactor)
	}
	return r
}

// of returns the reactor of ctx, making it if need be.
func of(ctx *poll.Context) (*reactor, error) {
	if r := current(ctx); r != nil {
		return r, nil
	}
	slot := loop.PollerSlot(ctx)
	if slot == nil {
		return nil, errors.ErrUnsupported
	}
	epfd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	err = unix.SetNonblock(epfd, true) // which tells os.NewFile to use the runtime's poller
	r := &reactor{epfd: epfd, file: os.NewFile(uintptr(epfd), "epoll"), fds: make(map[int]*FD)}
	r.fetch = r.tryFetch
	if err == nil {
		err = r.file.SetReadDeadline(time.Time{}) // fails if the runtime would not have it
	}
	if err == nil {
		r.conn, err = r.file.SyscallConn()
	}
	if err != nil {
		return nil, errors.Join(err, r.file.Close())
	}
	*slot = r
	return r, nil
}

// add registers f, once and edge-triggered, for both directions. The serial
// number tells its events from those of an earlier descriptor of that number.
func (r *reactor) add(f *FD) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.serial++
	ev := unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLOUT | unix.EPOLLRDHUP | unix.EPOLLET, Fd: int32(f.fd), Pad: r.serial}
	if err := unix.EpollCtl(r.epfd, unix.EPOLL_CTL_ADD, f.fd, &ev); err != nil {
		return os.NewSyscallError("epoll_ctl", err)
	}
	r.fds[f.fd], f.serial = f, r.serial
	return nil
}

// remove unregisters f. Closing it would not, while a duplicate is open.
func (r *reactor) remove(f *FD) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.fds != nil {
		delete(r.fds, f.fd)
		_ = unix.EpollCtl(r.epfd, unix.EPOLL_CTL_DEL, f.fd, nil) // it is registered and open
	}
}

func (r *reactor) tryFetch(uintptr) bool {
	for {
		n, err := unix.EpollWait(r.epfd, r.events[:], 0)
		if err == nil {
			r.fetched = n
			return n > 0
		}
		if !errors.Is(err, unix.EINTR) {
			panic(os.NewSyscallError("epoll_wait", err)) // someone has closed our descriptor
		}
	}
}

func (r *reactor) dispatch(ctx *poll.Context) {
	for _, ev := range r.events[:r.fetched] {
		r.mu.Lock()
		f := r.fds[int(ev.Fd)]
		r.mu.Unlock()
		if f != nil {
			f.signal(ctx, r, ev)
		}
	}
	r.fetched = 0
}

func (r *reactor) Poll(ctx *poll.Context) {
	r.fetch(0)
	r.dispatch(ctx)
}

func (r *reactor) Awaited() bool { return r.waiters.Load() > 0 }

// Errors below mean only that a deadline has passed, or that r is closed.

func (r *reactor) Limit(d time.Duration) {
	var deadline time.Time
	if d != timer.Never {
		deadline = time.Now().Add(d)
	}
	_ = r.file.SetReadDeadline(deadline)
}

func (r *reactor) Wait(ctx *poll.Context) {
	_ = r.conn.Read(r.fetch)
	r.dispatch(ctx)
}

func (r *reactor) Interrupt() { _ = r.file.SetReadDeadline(time.Unix(1, 0)) }

func (r *reactor) Close(ctx *poll.Context) {
	r.mu.Lock()
	fds := r.fds
	r.fds = nil
	r.mu.Unlock()
	_ = r.file.Close()
	for _, fd := range slices.Sorted(maps.Keys(fds)) {
		fds[fd].leaveClosedReactor(ctx, r)
	}
}
