package future

import (
	"sync"

	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/waitlist"
)

// A Shared is one of several futures of the same output. Each has its own
// owner, on any executor. The work runs once, moved on by whichever is polled.
//
// Every Shared gets a copy of the output, and any copy may come to be discarded.
// So to share a [Dropper], wrap it in a struct, which hides it, and drop it
// yourself. If the work panics, the poll of each Shared panics with the same
// value. The work is dropped when the last Shared is.
type Shared[T any] struct {
	work   *sharedWork[T]
	waiter waitlist.Waiter
	ended  bool // guarded by work.mu
}

type sharedWork[T any] struct {
	f Future[Result[T]] // touched only by the Shared that has set polling

	mu      sync.Mutex
	waiters waitlist.List
	owners  int
	woken   bool // f needs a poll
	polling bool
	done    bool
	taken   bool // some Shared has returned the output
	result  Result[T]
}

// Share returns the first Shared for f. Clone makes more.
func Share[T any](f Future[T]) *Shared[T] {
	mustExist("future.Share", f)
	return &Shared[T]{work: &sharedWork[T]{f: Catch(f), owners: 1, woken: true}}
}

// Clone returns another future of the same output. It is safe from any
// goroutine, also after s is ready. It panics if the work has been dropped.
func (s *Shared[T]) Clone() *Shared[T] {
	w := s.work
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.owners == 0 && !w.taken {
		panic("future.Shared.Clone: the shared future has been dropped")
	}
	w.owners++
	return &Shared[T]{work: w}
}

// Poll implements [Future].
func (s *Shared[T]) Poll(ctx *Context) Poll[T] {
	w := s.work
	w.mu.Lock()
	if s.ended {
		w.mu.Unlock()
		panics.Finished("future.Shared")
	}
	if w.woken && !w.polling && !w.done {
		w.woken, w.polling = false, true
		w.waiters.Remove(&s.waiter)
		w.mu.Unlock()
		w.poll(ctx)
		w.mu.Lock()
	}
	if !w.done {
		w.waiters.Wait(&s.waiter, ctx.Waker())
		missed := w.woken && !w.polling
		w.mu.Unlock()
		if missed {
			ctx.inner().Yield()
		}
		return Pending[T]()
	}
	w.waiters.Remove(&s.waiter)
	s.ended, w.taken = true, true
	w.owners--
	r := w.result
	w.mu.Unlock()
	if p, ok := r.Err.(*PanicError); ok { //nolint:errorlint // straight from Catch
		ctx.inner().Rethrow((*panics.Panic)(p))
	}
	return Ready(r.Value)
}

// poll polls the work with a waker that wakes every Shared, since any one of
// them may be dropped, or left unpolled, before it acts on the wake.
func (w *sharedWork[T]) poll(ctx *Context) {
	p, returned := Poll[Result[T]]{}, false
	defer func() {
		if !returned { // runtime.Goexit, since Catch stops panics
			p = Ready(Err[T]((*PanicError)(panics.New(sched.ErrGoexit))))
			Drop(drop.Take(&w.f))
		}
		var wakes waitlist.Wakes
		w.mu.Lock()
		w.polling = false
		w.result, w.done = p.Get()
		if w.done || w.woken {
			w.waiters.NotifyAll(&wakes)
		}
		w.mu.Unlock()
		wakes.Send(ctx.inner())
	}()
	p = w.f.Poll(ctx.WithWaker(w))
	returned = true
}

func (w *sharedWork[T]) Wake() { w.Relay(nil) }

func (w *sharedWork[T]) Relay(ctx *sched.Context) {
	var wakes waitlist.Wakes
	w.mu.Lock()
	if w.woken = true; !w.polling {
		w.waiters.NotifyAll(&wakes)
	}
	w.mu.Unlock()
	wakes.Send(ctx)
}

// Drop gives up s alone, unless it is the last.
func (s *Shared[T]) Drop() {
	w := s.work
	w.mu.Lock()
	if s.ended {
		w.mu.Unlock()
		return
	}
	s.ended = true
	w.waiters.Remove(&s.waiter)
	w.owners--
	last := w.owners == 0 && !w.taken
	w.mu.Unlock()
	if last {
		drop.Field(&w.f) // unfinished: the Shared that finishes it takes the output
	}
}
