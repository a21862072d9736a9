package lostguard

import (
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/lock"
)

func awaited(co *async.Co, mu *lock.Mutex) {
	async.Await(co, mu.Lock()) // want `the guard is thrown away, so the lock is held for ever; keep it, and call its Unlock`
}

func nameIsTaken(co *async.Co, mu *lock.Mutex, guard int) {
	async.Await(co, mu.Lock()) // want `the guard is thrown away`
}

func guards(co *async.Co, mu *lock.RWMutex) {
	_ = async.Await(co, mu.RLock()) // want `the guard is thrown away`
	mu.TryLock()                    // want `the guard is thrown away`
	if _, ok := mu.TryRLock(); ok { // want `the guard is thrown away`
		return
	}
	var n, _ = 1, async.Await(co, mu.Lock())                    // want `the guard is thrown away`
	async.Await(co, delay.Timeout(time.Duration(n), mu.Lock())) // want `the guard is thrown away`
}

func permits(co *async.Co, sem *lock.Semaphore, tx *channel.Sender[int]) error {
	if _, err := async.TryAwait(co, sem.Acquire(1)); err != nil { // want `the permit is thrown away`
		return err
	}
	if _, err := async.Await(co, tx.Reserve()).Get(); err != nil { // want `the reservation is thrown away`
		return err
	}
	return async.Await(co, sem.Acquire(1)).Err // want `the permit is thrown away`
}
