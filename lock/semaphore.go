package lock

import (
	"errors"
	"fmt"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/line"
)

// ErrWeight is the error of asking a Semaphore for what it can never give.
var ErrWeight = errors.New("lock: weight out of range")

// A Semaphore shares out a fixed number of units. A large request holds up the
// smaller ones behind it, so none starves.
type Semaphore struct {
	size int
	sem  semaphore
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
	return &acquire{request: request{sem: &s.sem, size: s.size, n: n}}
}

// TryAcquire returns a Permit for n units if they are free and nobody is waiting.
func (s *Semaphore) TryAcquire(n int) (*Permit, bool) { return try(&s.sem, s.size, n) }

func try(s *semaphore, size, n int) (*Permit, bool) {
	if n < 0 || !s.Try(size, n) {
		return nil, false
	}
	return &Permit{sem: s, n: n}, true
}

// A Permit is units of a Semaphore, held until it is released.
type Permit struct {
	sem      *semaphore
	n        int
	released bool // guarded by sem
	tracked  bool // it has been put in sem.holders
}

// Release gives the units back. It panics if they have been given back already.
func (p *Permit) Release() { p.releaseOnce(nil) }

func (p *Permit) releaseOnce(ctx *future.Context) {
	if !p.release(ctx) {
		panic("lock.Permit.Release: released twice")
	}
}

// Drop is like Release, but does nothing the second time.
func (p *Permit) Drop() { p.release(nil) }

// release reports whether p was still held. It wakes through ctx unless that is nil.
func (p *Permit) release(ctx *future.Context) bool {
	if p.tracked {
		p.untrack()
	}
	return p.sem.Give(ctx, p.n, &p.released)
}

// A request is a wait for n of the size units of sem.
type request struct {
	sem     *semaphore // nil at the end
	size, n int
	waiter  line.Waiter
}

// poll returns the semaphore once it has the units, and until then nil.
func (r *request) poll(ctx *future.Context, name string) *semaphore {
	if r.sem == nil {
		panics.Finished(name)
	}
	if !r.sem.Poll(ctx, r.size, r.n, &r.waiter) {
		return nil
	}
	return drop.Take(&r.sem)
}

func (r *request) Drop() {
	if sem := drop.Take(&r.sem); sem != nil {
		sem.Leave(&r.waiter)
	}
}

// An acquire holds its Permit, so that the two are one allocation.
type acquire struct {
	request
	permit Permit
}

func (a *acquire) Poll(ctx *future.Context) future.Poll[future.Result[*Permit]] {
	sem := a.poll(ctx, "lock.Semaphore.Acquire")
	if sem == nil {
		return future.Pending[future.Result[*Permit]]()
	}
	a.permit = Permit{sem: sem, n: a.n}
	a.permit.track(ctx, "a lock.Permit was never released")
	return future.Ready(future.Ok(&a.permit))
}

// Describe names no holder, because a Permit is often handed to another task.
func (a *acquire) Describe() future.Wait {
	return future.Wait{What: "semaphore", Detail: fmt.Sprintf("%d of %d units", a.n, a.size)}
}
