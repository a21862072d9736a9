// Package proxy lets a goroutine block in a future's stead.
package proxy

import (
	"github.com/futures/futures/internal/sched"
	"github.com/futures/futures/waker"
)

// A Proxy is one blocking call that can be interrupted.
type Proxy struct {
	stop, done chan struct{}
	waker      waker.Slot
}

// Start calls wait on a new goroutine. What wait writes may be read once Poll has
// returned true, or Halt has returned.
func Start(ctx *sched.Context, wait func(stop <-chan struct{})) *Proxy {
	p := &Proxy{stop: make(chan struct{}), done: make(chan struct{})}
	hold := ctx.HoldOpen()
	go func() {
		defer hold.Release()
		wait(p.stop)
		close(p.done)
		p.waker.Wake()
	}()
	return p
}

// Poll reports whether wait has returned, and if not arranges a wake.
func (p *Proxy) Poll(ctx *sched.Context) bool {
	p.waker.Set(ctx.Waker())
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Halt closes stop and blocks for the moment that wait takes to return, because
// only then is it known whether its operation happened. p may be nil.
func (p *Proxy) Halt() {
	if p != nil {
		p.waker.Take()
		close(p.stop)
		<-p.done
	}
}
