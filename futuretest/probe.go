package futuretest

import (
	"sync"

	"github.com/futures/futures/future"
	"github.com/futures/futures/waker"
)

// A Probe is a future that is ready when the test says so, and counts what its
// owner does to it. Being a [future.Dropper], it also serves as an output that
// must be released. The zero value is pending. It is safe from any goroutine.
//
// A Probe panics if it is polled after it was ready or dropped.
type Probe[T any] struct {
	// OnPoll and OnDrop, if set, are called in each Poll and Drop, once it is counted.
	OnPoll func(*future.Context)
	OnDrop func()

	mu           sync.Mutex
	out          future.Poll[T]
	waker        waker.Waker
	polls, drops int
	finished     bool
}

// Complete makes the next poll ready with v, and wakes the probe.
func (p *Probe[T]) Complete(v T) {
	p.mu.Lock()
	p.out = future.Ready(v)
	p.mu.Unlock()
	p.Wake()
}

// Wake wakes the waker of the latest poll, if there has been one.
func (p *Probe[T]) Wake() {
	p.mu.Lock()
	w := p.waker
	p.mu.Unlock()
	if w != nil {
		w.Wake()
	}
}

// Poll implements [future.Future].
func (p *Probe[T]) Poll(ctx *future.Context) future.Poll[T] {
	p.mu.Lock()
	ended := p.finished || p.drops > 0
	p.polls++
	p.waker = ctx.Waker()
	p.mu.Unlock()
	if ended {
		panic("futuretest.Probe: polled after it was ready or dropped")
	}
	if p.OnPoll != nil {
		p.OnPoll(ctx)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.finished = p.out.IsReady()
	return p.out
}

// Drop implements [future.Dropper].
func (p *Probe[T]) Drop() {
	p.mu.Lock()
	p.drops++
	p.mu.Unlock()
	if p.OnDrop != nil {
		p.OnDrop()
	}
}

// Polls returns the number of polls so far.
func (p *Probe[T]) Polls() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.polls
}

// Drops returns the number of drops so far.
func (p *Probe[T]) Drops() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.drops
}

// Finished reports whether a poll has returned Ready.
func (p *Probe[T]) Finished() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.finished
}
