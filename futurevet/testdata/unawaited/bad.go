package unawaited

import (
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

func locks(co *async.Co, mu *lock.Mutex) {
	mu.Lock() // want `mu.Lock locks nothing until its future is awaited; write guard := async.Await\(co, mu.Lock\(\)\) and defer guard.Unlock\(\)`
}

// To hold these until the function returns would deadlock, so there is no fix.
func locksOften(co *async.Co, mu *lock.RWMutex) {
	mu.Lock() // want `mu.Lock locks nothing`
	for range 2 {
		mu.RLock() // want `mu.RLock locks nothing`
	}
}

func statements(c *async.Co, tx *channel.Sender[int], sem *lock.Semaphore) {
	tx.Send(1)               // want `the future from tx.Send is thrown away, so it never runs; await it or spawn it`
	delay.For(time.Second)   // want `from delay.For is thrown away`
	newOwn()                 // want `from newOwn is thrown away`
	sem.Acquire(1)           // want `from sem.Acquire is thrown away`
	future.NewPromise[int]() // want `from future.NewPromise\[int\] is thrown away`
	func() {
		tx.Send(2) // want `thrown away`
	}()
}

func withNoCo(mu *lock.Mutex, s task.Spawner, f future.Future[int]) {
	mu.Lock()                         // want `locks nothing`
	(future.Yield())                  // want `thrown away`
	task.Named("name", f)             // want `thrown away`
	task.NewGroup[int](s).SetLimit(1) // want `thrown away`
}

func deferAndGo(file *aio.File, tx *channel.Sender[int]) {
	defer file.Close() // want `defer does not run the future from file.Close`
	defer tx.Send(1)   // want `defer does not run the future from tx.Send`
	go tx.Send(2)      // want `go does not run the future from tx.Send; pass it to task.Spawn`
}

func named(f future.Future[int]) future.Future[int] {
	f = task.Named("name", f)
	return f
}

func wrapped(f future.Future[int]) {
	named(f) // want `from named is thrown away`
}

func generic[F future.Future[int]](build func() F) {
	build() // want `from build is thrown away`
}

type own struct{}

func newOwn() *own { return new(own) }

func (*own) Poll(*future.Context) future.Poll[int] { return future.Ready(1) }
