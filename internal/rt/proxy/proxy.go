// Package proxy lets a goroutine block in a future's stead.
package proxy

import (
	"sync"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// A Signal is how a goroutine tells one waiter, once, that it has finished. The zero
// value is ready to use.
type Signal struct {
	mu    sync.Mutex
	fired bool
	waker waker.Waker
	hold  *virtual.Hold // tells a simulation that the wait is no deadlock
}

// Poll reports whether Fire has been called, and if not arranges to wake wk.
func (s *Signal) Poll(ctx *future.Context, wk waker.Waker) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.fired {
		s.waker = wk
		if s.hold == nil {
			s.hold = virtual.HoldOpen(ctx)
		}
	}
	return s.fired
}

// Fire ends the wait.
func (s *Signal) Fire() {
	s.mu.Lock()
	s.fired = true
	wk, hold := drop.Take(&s.waker), drop.Take(&s.hold)
	s.mu.Unlock()
	if wk != nil {
		wk.Wake()
	}
	hold.Release()
}

// Forget undoes Poll. A later Poll may take up the wait again.
func (s *Signal) Forget() {
	s.mu.Lock()
	s.waker = nil
	hold := drop.Take(&s.hold)
	s.mu.Unlock()
	hold.Release()
}

// A Proxy is one blocking call. Its Signal fires when the call has returned.
type Proxy struct {
	Signal
	stop, done chan struct{}
	unclaimed  atomic.Bool // the call has been left to a Caller, which has not begun it
}

func newProxy() *Proxy { return &Proxy{stop: make(chan struct{}), done: make(chan struct{})} }

// claim reports whether the call had yet to begin. If so, nobody else will make it.
func (p *Proxy) claim() bool { return p.unclaimed.Swap(false) }

func (p *Proxy) finish() {
	close(p.done)
	p.Fire()
}

// Start calls wait on a new goroutine. What wait writes may be read once Poll has
// returned true, or Halt has returned.
func Start(wait func(stop <-chan struct{})) *Proxy {
	p := newProxy()
	go func() {
		wait(p.stop)
		p.finish()
	}()
	return p
}

// Halt closes stop and blocks for the moment that wait takes to return, because
// only then is it known whether its operation happened. So it is only for a call that
// is certain to return at once, whatever a peer or a user's code does. p may be nil.
func (p *Proxy) Halt() {
	if p != nil {
		p.Forget()
		close(p.stop)
		if !p.claim() {
			<-p.done
		}
	}
}
