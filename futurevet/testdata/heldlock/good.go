package heldlock

import (
	"log"
	"runtime"
	"sync"

	"github.com/futures/futures/async"
	"github.com/futures/futures/futurevet/testdata/heldlock/flush"
	"github.com/futures/futures/lock"
)

func (c *cache) short(co *async.Co) {
	for range 3 {
		async.Sleep(co, 1)
		c.mu.Lock()
		flush.Log(co)
		async.GoLocal(co, func(co *async.Co) { async.Sleep(co, 1) })
		c.mu.Unlock()
	}
	func() {
		c.mu.Lock()
		defer c.mu.Unlock()
	}()
	async.Sleep(co, 1)
	c.mu.Lock()
	defer c.mu.Unlock()
}

func (c *cache) everyBranch(co *async.Co, n int) {
	c.mu.Lock()
	switch n {
	case 0:
		c.mu.Unlock()
	case 1:
		log.Fatal("one")
	default:
		c.mu.Unlock()
	}
	async.Sleep(co, 1)
}

func (c *cache) sameCondition(co *async.Co, shared bool) {
	if shared {
		c.mu.Lock()
	}
	if shared {
		c.mu.Unlock()
	}
	async.Sleep(co, 1)
}

func (c *cache) unlock() { c.mu.Unlock() }

func (c *cache) waitUnlocked(co *async.Co) {
	c.mu.Unlock()
	async.Sleep(co, 1)
	c.mu.Lock()
}

func (c *cache) releasedIndirectly(co *async.Co) {
	c.mu.Lock()
	c.waitUnlocked(co)
	c.unlock()
	async.Sleep(co, 1)

	c.mu.Lock()
	release := sync.OnceFunc(c.mu.Unlock)
	release()
	async.Sleep(co, 1)

	c.mu.Lock()
	alias := &c.mu
	alias.Unlock()
	async.Sleep(co, 1)

	c.mu.Lock()
	go c.unlock()
	async.Sleep(co, 1)
}

func awaitedLock(co *async.Co, mu *lock.Mutex) {
	defer async.Await(co, mu.Lock()).Unlock()
	async.Sleep(co, 1)
}

func draw(co *async.Co) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	async.Sleep(co, 1)
}

var onItsOwnGoroutine = async.Proc(func(co *async.Co) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	draw(co)
}, async.OwnGoroutine())

func unlocksOnce(co *async.Co, mu *sync.Mutex) {
	unlock := sync.OnceFunc(mu.Unlock)
	mu.Lock()
	defer unlock()
	unlock()
	async.Sleep(co, 1)
}
