package proxy

import (
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
)

// A Caller is the waker of a goroutine that polls one future, and has nothing else to do until
// that is woken. It can therefore make a blocking call itself, and save a Proxy its goroutine.
// Only Wake may be called from other goroutines.
type Caller struct {
	woken   chan struct{}
	next    *job // what the latest poll has left for Wait
	running atomic.Pointer[job]
}

type job struct {
	proxy           *Proxy
	wait, interrupt func()
}

// NewCaller returns a Caller, whose goroutine must follow each poll with Wait or Release.
func NewCaller() *Caller { return &Caller{woken: make(chan struct{}, 1)} }

// StartFor is [Start], except that if the waker of ctx is a [Caller], it leaves wait to that.
//
// The Signal may then fire although wait was interrupted, or was never called, so the waiter must
// be ready to start again. interrupt must make wait return at once, even if that has yet to begin.
// It must not block, and may be called late, during a later wait.
func StartFor(ctx *future.Context, wait, interrupt func()) *Proxy {
	c, ok := ctx.Waker().(*Caller)
	if !ok || c.next != nil {
		return Start(func(<-chan struct{}) { wait() })
	}
	p := newProxy()
	p.unclaimed.Store(true)
	c.next = &job{p, wait, interrupt}
	return p
}

// Wake ends Wait.
func (c *Caller) Wake() {
	select {
	case c.woken <- struct{}{}:
	default:
	}
	if j := c.running.Load(); j != nil {
		j.interrupt()
	}
}

// Wait blocks until the future is worth polling again.
func (c *Caller) Wait() {
	j := drop.Take(&c.next)
	if j == nil {
		<-c.woken
		return
	}
	if j.proxy.claim() {
		c.running.Store(j) // before the look at woken, so that no Wake falls between the two
		if len(c.woken) == 0 {
			j.wait()
		}
		c.running.Store(nil)
		j.proxy.finish()
	}
	select {
	case <-c.woken: // the next poll answers it
	default:
	}
}

// Release follows the last poll. Whoever else waits for a call that c was to make is woken, and
// starts it again.
func (c *Caller) Release() {
	if j := drop.Take(&c.next); j != nil && j.proxy.claim() {
		j.proxy.finish()
	}
}
