// Package coro runs a function on a stack of its own, which it can suspend.
package coro

import (
	"iter"
	"runtime"
	"sync/atomic"
)

// A Coro runs only while its resumer waits, so the two share memory without locks. It
// must not be copied.
type Coro struct {
	resume  func() (struct{}, bool)
	suspend func(struct{}) bool
	exiting bool // the function called runtime.Goexit
	ended   bool
}

// Init prepares c to call fn, which must not panic, at the first Resume. Every Resume
// must be under the OS-thread lock that Init was under, or the process dies.
func (c *Coro) Init(fn func()) {
	c.resume, _ = iter.Pull(func(yield func(struct{}) bool) {
		c.suspend = yield
		c.run(fn)
	})
}

// InitGoroutine is Init on a plain goroutine, which is slower but can be resumed
// under any OS-thread lock.
func (c *Coro) InitGoroutine(fn func()) {
	turn := make(chan struct{})
	c.resume = func() (struct{}, bool) { turn <- struct{}{}; return <-turn, true }
	c.suspend = func(struct{}) bool { c.resume(); return true }
	go func() {
		defer close(turn)
		<-turn
		c.run(fn)
	}()
}

func (c *Coro) run(fn func()) {
	returned := false
	defer func() {
		// The resumer gets to tidy up first, and to choose whether it exits too.
		c.exiting = !returned
		if c.exiting {
			c.Suspend()
		}
		c.ended = true
	}()
	fn()
	returned = true
}

// Resume runs the function until it suspends or ends.
func (c *Coro) Resume() { c.resume() }

// Suspend returns to the resumer. Only the function may call it.
func (c *Coro) Suspend() { c.suspend(struct{}{}) }

// Exiting reports whether c is suspended in a runtime.Goexit, which Finish passes on.
func (c *Coro) Exiting() bool { return c.exiting }

// Finish resumes c until its goroutine has ended. The caller has told the
// function to return.
func (c *Coro) Finish() {
	for !c.ended {
		c.Resume()
	}
	if c.exiting {
		runtime.Goexit()
	}
}

// A Count is attached to a Worker by an executor that needs to know how many coroutines are
// tied to its goroutine's thread lock. One that ends is subtracted from any goroutine.
type Count struct{ atomic.Int32 }
