package lostguard

import (
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
)

func released(co *async.Co, mu *lock.Mutex, sem *lock.Semaphore) *lock.Guard {
	async.Await(co, mu.Lock()).Unlock()
	defer async.Await(co, mu.Lock()).Unlock()
	if guard, ok := mu.TryLock(); ok {
		guard.Unlock()
	}
	permit, _ := async.TryAwait(co, sem.Acquire(1))
	defer permit.Release()
	future.Discard(async.Await(co, sem.Acquire(1)))
	return async.Await(co, mu.Lock())
}

func stillHeld(r future.Result[*lock.Permit], note func(*lock.Permit) *lock.Permit) {
	if _, err := r.Get(); err == nil {
		note(r.Value)
		r.Value.Release()
	}
}
