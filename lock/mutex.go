package lock

import (
	"math"

	"github.com/futures/futures/future"
)

// A lock is a semaphore of which a reader takes one unit, and a writer all.
const all = math.MaxInt32

// A Mutex is a mutual exclusion lock. The zero value is unlocked. It must not be
// copied, and it is not reentrant.
type Mutex struct{ sem semaphore }

// Lock returns a future of the Guard that holds m.
func (m *Mutex) Lock() future.Future[*Guard] { return newLocking(&m.sem, all) }

// TryLock returns the Guard that holds m, if m is free.
func (m *Mutex) TryLock() (*Guard, bool) { return tryLock(&m.sem, all) }

// An RWMutex is held by any number of readers or by one writer. A waiting writer
// holds up later readers. The zero value is unlocked. It must not be copied.
type RWMutex struct{ sem semaphore }

// Lock returns a future of a Guard that holds m for writing.
func (m *RWMutex) Lock() future.Future[*Guard] { return newLocking(&m.sem, all) }

// RLock returns a future of a Guard that holds m for reading.
func (m *RWMutex) RLock() future.Future[*Guard] { return newLocking(&m.sem, 1) }

// TryLock is Lock, if that would not wait.
func (m *RWMutex) TryLock() (*Guard, bool) { return tryLock(&m.sem, all) }

// TryRLock is RLock, if that would not wait.
func (m *RWMutex) TryRLock() (*Guard, bool) { return tryLock(&m.sem, 1) }

// A Guard holds a lock until it is unlocked.
type Guard Permit

// Unlock releases the lock. It panics if g has released it already.
func (g *Guard) Unlock() { g.unlock(nil) }

func (g *Guard) unlock(ctx *future.Context) {
	if !(*Permit)(g).release(ctx) {
		panic("lock.Guard.Unlock: unlocked twice")
	}
}

// Drop is like Unlock, but does nothing the second time.
func (g *Guard) Drop() { (*Permit)(g).release(nil) }

func tryLock(s *semaphore, n int) (*Guard, bool) {
	p, ok := try(s, all, n)
	return (*Guard)(p), ok
}

// A locking holds its Guard, so that the two are one allocation.
type locking struct {
	request
	guard Guard
}

func newLocking(s *semaphore, n int) *locking {
	return &locking{request: request{sem: s, size: all, n: n}}
}

func (l *locking) Poll(ctx *future.Context) future.Poll[*Guard] {
	sem := l.poll(ctx, "lock: Lock or RLock")
	if sem == nil {
		return future.Pending[*Guard]()
	}
	l.guard = Guard{sem: sem, n: l.n}
	return future.Ready(l.guard.taken(ctx))
}

func (l *locking) Describe() future.Wait { return l.describeLock() }

// taken returns g, which the running task has just been given.
func (g *Guard) taken(ctx *future.Context) *Guard {
	(*Permit)(g).track(ctx, "a lock.Guard was never unlocked")
	return g
}
