package future

import (
	"container/list"
	"sync"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/waker"
)

// A Shared is one of several futures of the same output. Each has its own
// owner, on any executor. The work runs once, moved on by whichever is polled.
//
// Unlike a JavaScript promise, the work does not run by itself. If a Shared is kept
// after the last waiter has left, the work freezes, timeouts included, and the next
// waiter may get a stale error. For a cache, use a batch.Loader with batch.TTL. For
// work that must go on with no waiter, spawn it and share the handle.
//
// Every Shared gets a copy of the output, and any copy may come to be discarded.
// So to share a [Dropper], wrap it in a struct, which hides it, and drop it
// yourself. If the work panics, the poll of each Shared panics with the same
// value. The work is dropped when the last Shared is.
type Shared[T any] struct {
	work *sharedWork[T]

	// These are guarded by work.mu.
	waker waker.Waker
	place *list.Element // in work.waiters, or nil
	ended bool
}

type sharedWork[T any] struct {
	f Future[Result[T]] // touched only by the Shared that has set polling

	mu      sync.Mutex
	waiters list.List // of *Shared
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
		s.leave()
		w.mu.Unlock()
		w.advance(ctx)
		w.mu.Lock()
	}
	if !w.done {
		s.waker = ctx.Waker()
		if s.place == nil {
			s.place = w.waiters.PushBack(s)
		}
		missed := w.woken && !w.polling
		w.mu.Unlock()
		if missed {
			ctx.inner().Yield()
		}
		return Pending[T]()
	}
	s.leave()
	s.ended, w.taken = true, true
	w.owners--
	r := w.result
	w.mu.Unlock()
	if p, ok := r.Err.(*PanicError); ok { //nolint:errorlint // straight from Catch
		ctx.Repanic(p)
	}
	return Ready(r.Value)
}

// Describe implements [Describer]. Only the Shared that has waited longest shows the work,
// which therefore appears once in a dump, however many paths lead to it.
func (s *Shared[T]) Describe() Wait {
	w, wait := s.work, Wait{What: "shared future"}
	w.mu.Lock()
	if s.place == nil || s.place != w.waiters.Front() || w.polling || w.woken {
		w.mu.Unlock()
		return wait
	}
	// Taking the turn of a poll keeps other tasks out of the work, with no lock held.
	w.polling = true
	w.mu.Unlock()
	defer func() {
		w.mu.Lock()
		w.polling = false
		w.unlock(nil)
	}()
	wait.Children = []Wait{Describe(w.f)}
	return wait
}

// advance polls the work with a waker that wakes every Shared, since any one of
// them may be dropped, or left unpolled, before it acts on the wake.
func (w *sharedWork[T]) advance(ctx *Context) {
	p, returned := Poll[Result[T]]{}, false
	defer func() {
		if !returned { // runtime.Goexit, since Catch stops panics
			p = Ready(Err[T]((*PanicError)(panics.New(taskerr.ErrGoexit))))
			Drop(drop.Take(&w.f))
		}
		w.mu.Lock()
		w.polling = false
		w.result, w.done = p.Get()
		w.unlock(ctx.inner())
	}()
	defer ctx.HideDeadline()()
	p = w.f.Poll(ctx.WithWaker(w))
	returned = true
}

func (w *sharedWork[T]) Wake() { w.Relay(nil) }

func (w *sharedWork[T]) Relay(ctx *poll.Context) {
	w.mu.Lock()
	w.woken = true
	w.unlock(ctx)
}

// unlock releases mu, and wakes every Shared if there is something for one to do.
func (w *sharedWork[T]) unlock(ctx *poll.Context) {
	var wakers []waker.Waker
	for (w.done || w.woken) && !w.polling && w.waiters.Len() > 0 {
		s, _ := w.waiters.Front().Value.(*Shared[T])
		wakers = append(wakers, s.waker)
		s.leave()
	}
	w.mu.Unlock()
	for _, wk := range wakers {
		poll.Wake(ctx, wk)
	}
}

// leave ends the wait of s, if it has one. The caller holds work.mu.
func (s *Shared[T]) leave() {
	if s.place != nil {
		s.work.waiters.Remove(s.place)
		s.place, s.waker = nil, nil
	}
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
	s.leave()
	w.owners--
	last := w.owners == 0 && !w.taken
	w.mu.Unlock()
	if last {
		drop.Field(&w.f) // unfinished: the Shared that finishes it takes the output
	}
}
