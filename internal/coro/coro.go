// Package coro provides coroutines that can hand control straight to one another.
//
// The next and yield functions of one [iter.Pull] make a gate. One goroutine
// always waits in it, and another goes through by calling whichever function is
// due: that one then waits, and the waiter runs. Pull does not mind who the two
// are. Each Coro holds one gate. While it is suspended it waits there, and while
// it runs, its resumer does. So two that trade gates trade places, in one switch
// of stacks where going by way of the resumer takes two.
//
// A gate is tied to the goroutine that Pull started for it in one respect: when
// that goroutine ends, the runtime releases the waiter, be it in next or in yield.
// A Coro therefore takes its own gate back before it ends.
//
// Package iter promises none of this. It is how the runtime describes the switch
// beneath Pull (in runtime/coro.go), and this package's test holds it to that.
package coro

import (
	"iter"
	"runtime"
)

// A Coro is a function on a stack of its own. It runs only while its resumer
// waits, so the two share memory without locks. It must not be copied.
type Coro struct {
	gate    *gate
	own     gate
	passing bool // it is woken only to go through its new gate
	exiting bool // the function called runtime.Goexit
	ended   bool
}

type gate struct {
	next   func() (struct{}, bool)
	yield  func(struct{}) bool
	inNext bool // where the waiter is
	holder *Coro
}

// Init prepares c to call fn, which must not panic, at the first Switch.
func (c *Coro) Init(fn func()) {
	c.gate, c.own.holder = &c.own, c
	c.own.next, _ = iter.Pull(func(yield func(struct{}) bool) {
		c.own.yield = yield
		c.run(fn)
	})
}

// InitGoroutine is Init on a plain goroutine, which is slower but can be resumed
// under any OS-thread lock.
func (c *Coro) InitGoroutine(fn func()) {
	turn := make(chan struct{})
	c.gate, c.own.holder = &c.own, c
	c.own.next = func() (struct{}, bool) { turn <- struct{}{}; return <-turn, true }
	c.own.yield = func(struct{}) bool { c.own.next(); return true }
	go func() {
		defer close(turn)
		<-turn
		c.run(fn)
	}()
}

func (c *Coro) run(fn func()) {
	returned := false
	defer func() {
		if c.exiting = !returned; c.exiting || c.gate != &c.own {
			c.Home()
			c.Switch()
		}
		c.ended = true
	}()
	fn()
	returned = true
}

// Switch resumes c if it is suspended, and suspends it if it is the caller. The
// resumer's call returns when any Coro suspends without a Trade.
//
// It is just small enough to inline. That matters, because after a switch of
// stacks the processor mispredicts the return from every frame.
func (c *Coro) Switch() {
	for ; ; c.passing = false {
		if pass(c.gate, c.gate.next, c.gate.yield); !c.passing {
			return
		}
	}
}

// pass takes the functions of g as parameters, whose calls the inliner counts as cheap.
func pass(g *gate, next func() (struct{}, bool), yield func(struct{}) bool) {
	if g.inNext = !g.inNext; g.inNext {
		next()
	} else {
		yield(struct{}{})
	}
}

// Trade makes the next Switch of c, which is the caller, resume other and not the
// resumer. The two must have been made under one OS-thread lock. Until each has
// gone Home, they must not run at the same time, nor one resume the other.
func (c *Coro) Trade(other *Coro) {
	c.gate, other.gate = other.gate, c.gate
	c.gate.holder, other.gate.holder = c, other
}

// Home makes the next Switch of c, which is the caller, leave it at its own gate.
// Whoever waits there is woken, and passes straight on into the resumer's gate.
func (c *Coro) Home() {
	if other := c.own.holder; other != c {
		c.Trade(other)
		other.passing = true
	}
}

// Exiting reports whether c is suspended in a runtime.Goexit, which Finish passes on.
func (c *Coro) Exiting() bool { return c.exiting }

// Finish resumes c until its goroutine has ended. The caller has told the
// function to return.
func (c *Coro) Finish() {
	for !c.ended {
		c.Switch()
	}
	if c.exiting {
		runtime.Goexit()
	}
}
