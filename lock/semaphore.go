package lock

import (
	"errors"
	"fmt"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/internal/sem"
)

// ErrWeight is the error of asking a Semaphore for what it can never give.
var ErrWeight = errors.New("lock: weight out of range")

// A Semaphore shares out a fixed number of units. A large request holds up the
// smaller ones behind it, so none starves.
type Semaphore struct {
	size int
	sem  sem.Semaphore
}

// NewSemaphore returns a Semaphore of n units. It panics if n is negative.
func NewSemaphore(n int) *Semaphore {
	if n < 0 {
		panic("lock.NewSemaphore: negative size")
	}
	return &Semaphore{size: n}
}

// Acquire returns a future of a Permit for n units. It fails at once with
// [ErrWeight] if n is negative or more than the size of s.
func (s *Semaphore) Acquire(n int) future.Future[future.Result[*Permit]] {
	if n < 0 || n > s.size {
		return future.Value(future.Err[*Permit](fmt.Errorf("%w: %d of %d", ErrWeight, n, s.size)))
	}
	return &acquire{Permit{sem: &s.sem, size: s.size, n: n}, false}
}

// TryAcquire returns a Permit for n units if they are free and nobody is waiting.
func (s *Semaphore) TryAcquire(n int) (*Permit, bool) { return try(&s.sem, s.size, n) }

func try(s *sem.Semaphore, size, n int) (*Permit, bool) {
	p := &Permit{sem: s, size: size, n: n}
	if n < 0 || !s.Try(size, n, &p.claim) {
		return nil, false
	}
	return p, true
}

// A Permit is units of a Semaphore, held until it is released.
type Permit struct {
	sem     *sem.Semaphore
	size, n int
	claim   sem.Claim
}

// Release gives the units back. It panics if they have been given back already.
func (p *Permit) Release() {
	if !p.release() {
		panic("lock.Permit.Release: released twice")
	}
}

// Drop is like Release, but does nothing the second time.
func (p *Permit) Drop() { p.release() }

func (p *Permit) release() bool { return p.sem.Release(p.size, &p.claim) }

// An acquire holds its Permit, so that the two are one allocation.
type acquire struct {
	permit Permit
	ended  bool
}

func (a *acquire) poll(ctx *future.Context, name string) bool {
	if a.ended {
		panics.Finished(name)
	}
	p := &a.permit
	a.ended = p.sem.Poll((*sched.Context)(ctx), p.size, p.n, &p.claim)
	return a.ended
}

func (a *acquire) Poll(ctx *future.Context) future.Poll[future.Result[*Permit]] {
	if !a.poll(ctx, "lock.Semaphore.Acquire") {
		return future.Pending[future.Result[*Permit]]()
	}
	return future.Ready(future.Ok(&a.permit))
}

func (a *acquire) Drop() {
	if !a.ended {
		a.ended = true
		a.permit.release()
	}
}
