package heldlock

import (
	"runtime"
	"sync"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futurevet/testdata/heldlock/flush"
	"github.com/futures/futures/stream"
)

type cache struct {
	sync.RWMutex
	mu, other sync.Mutex
}

func (c *cache) deferred(co *async.Co, f future.Future[int]) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return async.Await(co, f) // want `c.mu, locked at bad.go:\d+, is still locked during this await; unlock it first, or use package lock`
}

func (c *cache) embedded(co *async.Co) {
	c.RLock()
	async.Sleep(co, 1) // want "c, locked at"
	async.Sleep(co, 1)
	c.RUnlock()
}

func (c *cache) earlyReturn(co *async.Co, hit bool) {
	c.mu.Lock()
	if hit {
		c.mu.Unlock()
		return
	}
	flush.All(co) // want "still locked"
	c.mu.Unlock()
}

func (c *cache) oneBranch(co *async.Co, hit bool) {
	c.mu.Lock()
	if hit {
		c.mu.Unlock()
	}
	async.Sleep(co, 1) // want "still locked"
}

func (c *cache) wrongLock(co *async.Co) {
	c.mu.Lock()
	c.other.Lock()
	c.other.Unlock()
	nap := func() { async.Sleep(co, 1) }
	nap() // want "c.mu, locked"
	c.mu.Unlock()
}

func (c *cache) nextRound(co *async.Co, s stream.Stream[int]) {
	for range stream.Iter(co, s) { // want "still locked"
		c.mu.Lock()
		defer c.mu.Unlock()
	}
}

func (c *cache) generator() stream.Stream[int] {
	return stream.Generate(func(_ *async.Co, yield func(int)) {
		c.mu.Lock()
		defer c.mu.Unlock()
		yield(1) // want "still locked"
	})
}

func thread(co *async.Co) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	async.Sleep(co, 1) // want "the OS thread, locked at .* async.OwnGoroutine"
}

var syncLockOnItsOwnGoroutine = async.Proc(func(co *async.Co) {
	var mu sync.Mutex
	mu.Lock()
	async.Sleep(co, 1) // want "still locked"
}, async.OwnGoroutine())
