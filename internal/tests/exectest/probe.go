package exectest

import (
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
)

// A Probe is a task that counts what is done to it, for tests of the layers below
// package task.
type Probe struct {
	poll.Task
	Counts
	script func(*poll.Context) (ready bool)
}

// Counts is how often a future was polled and dropped, and its output discarded.
type Counts struct{ Polls, Drops, Discards int }

// NewProbe returns a Probe whose polls call script. If that is nil, the task waits for ever.
func NewProbe(script func(*poll.Context) (ready bool)) *Probe {
	p := &Probe{script: script}
	p.Init(probeBody{p})
	return p
}

// Want fails the test unless p has the given counts.
func (p *Probe) Want(tb testing.TB, polls, drops, discards int) {
	tb.Helper()
	Equal(tb, p.Counts, Counts{polls, drops, discards})
}

// Ended fails the test unless p is done, with the error want.
func (p *Probe) Ended(tb testing.TB, want error) {
	tb.Helper()
	if !p.Done() {
		tb.Fatal("the task is still live")
	}
	_, err := p.Claim()
	Is(tb, err, want)
}

type probeBody struct{ *Probe }

func (b probeBody) Poll(c *poll.Context) bool {
	b.Polls++
	c.Waker() // the test wakes the task itself
	return b.script != nil && b.script(c)
}

func (b probeBody) Drop()     { b.Drops++ }
func (b probeBody) Discard()  { b.Discards++ }
func (probeBody) Release()    {}
func (probeBody) Err() error  { return nil }
func (probeBody) Future() any { return future.Unit{} }

// Wakes is a waker that counts, on one goroutine.
type Wakes int

// Wake implements waker.Waker.
func (w *Wakes) Wake() { *w++ }
