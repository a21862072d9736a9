package futuretest

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
)

// A Script is a future and the world around it, for [TestFuture].
type Script[T any] struct {
	// Future is the future to test, not yet polled.
	Future future.Future[T]
	// Steps are the events that it waits for, in order. After the last it must be
	// ready. Each must have sent its wakes by the time it returns; in a synctest
	// bubble, end it with synctest.Wait.
	Steps []func()
	// Check, if set, is called at the end with the output, or with nothing if the
	// future was dropped. It should check the output, and that nothing has leaked.
	// In a play that has called Later, it gets the output of that future instead.
	Check func(future.Option[T]) error

	// Prompt says that the last step leaves the future no work but to hand over
	// its output, as with a lock or a read. The next poll must then be ready even
	// if the task's turn is used up, or else a timeout could beat the output.
	Prompt bool
	// Later, if set, returns another operation on the same thing, such as a second
	// wait for the lock or a second write to the file. It is called in extra plays,
	// in which Future is dropped, or is kept but no longer polled. The later future
	// must then finish, with no more than the steps that are left. Check should see
	// that what remained of Future has not undone its effect.
	Later func() future.Future[T]
	// NoLeaks says that the future owns every timer and task that its polls start. When it
	// is ready or dropped, each timer must then have been stopped, and each task must have
	// ended, or been cancelled or detached. Set it unless the future borrows something that
	// rightly outlives it, as [future.Lend] and stream.Next do.
	NoLeaks bool
}

// TestFuture checks that a future keeps the contract. It calls setup for a fresh
// Script many times, and plays it: polling only when woken; with extra polls,
// each with a new waker; with the task's turn used up after the last step; and
// with a drop at every point, from before the first poll on. The steps that are
// left after a drop still happen. [Script.Later] adds more plays. The error, if
// any, names every play that went wrong.
//
// Each poll has a Context of its own, and it is an error to use that after the poll to get
// the waker, to wake it, to ask about yielding or to spawn. To find a timer or a child task
// that is left running, set [Script.NoLeaks].
//
// If the future is a [future.Describer], Describe is called before and after each poll, and
// after a drop. It must not panic or block.
//
// Each play, with its call of setup, has a goroutine of its own, and plays never
// overlap. A Poll or a Drop that has not returned after 20 seconds is reported as
// blocked. That ends the test, and leaves the goroutine behind. In a synctest
// bubble the report comes at once, except when the wait is one that stops the
// bubble's clock, such as for a [sync.Mutex] or a socket. To find those, call
// TestFuture outside a bubble.
func TestFuture[T any](setup func() Script[T]) error {
	c := &checker[T]{setup: setup, noun: "future", ready: "was ready"}
	return c.all()
}

// all performs every play.
func (c *checker[T]) all() error {
	plain := c.try("polled only when woken", &play[T]{dropAt: -1})
	// One step at a time, or the polls before a later step would hide a lost wake.
	for i := range max(len(plain.Steps), 1) {
		c.try(fmt.Sprint("with extra polls and new wakers before step ", i), &play[T]{dropAt: -1, extraAt: i + 1})
	}
	if len(c.errs) > 0 {
		return errors.Join(c.errs...)
	}
	// If the future needs several polls anyway, nothing tells how many it may need here.
	if plain.Prompt || plain.lastPolls == 1+plain.lastItems {
		c.try("with the turn used up", &play[T]{dropAt: -1, turnUsed: true})
	}
	points := 0
	for points < maxDrops && c.try(droppedAfter(points), &play[T]{dropAt: points}).dropped {
		points++
	}
	if plain.Later != nil {
		c.tryLater(points, len(plain.Steps))
	}
	return errors.Join(c.errs...)
}

const (
	maxDrops     = 1000
	maxSelfWakes = 100_000
)

func droppedAfter(n int) string { return fmt.Sprintf("dropped after %d polls and steps", n) }

// A checker is one call of TestFuture or TestStream.
type checker[T any] struct {
	noun, ready string // how errors name what is tested, and its end

	setup   func() Script[T]
	errs    []error
	blocked bool // some play has not returned, so no other may start
}

// try runs p and returns it. If p blocks, it returns an empty play instead.
func (c *checker[T]) try(name string, p *play[T]) *play[T] {
	if !c.perform(name, p, p.run) {
		return new(play[T])
	}
	return p
}

// perform gives p a fresh Script, calls run, and reports whether that returned.
func (c *checker[T]) perform(name string, p *play[T], run func() error) bool {
	if c.blocked {
		return false
	}
	p.checker = c
	err := p.watchdog.run(func() { p.Script = c.setup() }, func() error {
		if p.NoLeaks {
			p.tracker = newTracker()
		}
		err := run()
		// A kept Context comes first, because it also looks like a missed wake.
		return cmp.Or(p.old.check(), p.leaks, err)
	})
	if err != nil {
		c.errs = append(c.errs, fmt.Errorf("%s: %w", name, err))
	}
	c.blocked = errors.Is(err, errBlocked)
	return !c.blocked
}

// A play is one run of a Script.
type play[T any] struct {
	Script[T]
	checker  *checker[T]
	watchdog watchdog
	extraAt  int        // the step, from 1, that has unasked-for polls before it
	dropAt   int        // counts down with each poll and step
	turnUsed bool       // in the polls after the last step
	laterAt  laterStart // when to call Script.Later

	waker     *Waker // of the latest poll
	lastPolls int    // how many polls came after the last step
	lastItems int    // how many items a stream gave in them
	out       future.Option[T]
	dropped   bool
	later     *laterOp[T] // nil until Script.Later is called

	old     oldContexts
	tracker *tracker // nil unless Script.NoLeaks is set
	leaks   error
}

func (p *play[T]) poll(ctx *future.Context) {
	p.describe()
	p.watchdog.watch("Poll", func() { p.out.Value, p.out.OK = p.Future.Poll(ctx).Get() })
	p.describe()
}

// describe does what a dump may do at any time between polls.
func (p *play[T]) describe() {
	if d, ok := p.Future.(future.Describer); ok {
		p.watchdog.watch("Describe", func() { d.Describe() })
	}
}

// pollByHand polls with a new Context and waker, after calling ShouldYield used times.
func (p *play[T]) pollByHand(used int) {
	p.waker = new(Waker)
	ctx := future.NewContext(spy{p.waker, &p.old})
	if p.tracker != nil {
		(*poll.Context)(ctx).SetScope(&p.tracker.queue.Scope)
	}
	for range used {
		ctx.ShouldYield()
	}
	p.poll(ctx)
	p.old.add(ctx)
	if p.out.OK {
		p.leaks = p.tracker.sweep()
	}
}

func (p *play[T]) drop() {
	p.watchdog.drop("Drop", p.Future)
	p.describe()
	p.leaks = p.tracker.sweep()
}

// fault returns an error whose subject is the future or the stream.
func (p *play[T]) fault(what string) error { return fmt.Errorf("the %s %s", p.checker.noun, what) }

// live is called before each poll and step. It drops the future if it is time.
func (p *play[T]) live() bool {
	p.dropAt--
	if p.dropAt == -1 && !p.out.OK {
		p.dropped = true
		p.startLater(beforeDrop)
		p.drop()
		p.startLater(afterDrop)
	}
	return !p.out.OK && !p.dropped
}

// due reports whether the future has been woken, or is yet to be polled.
func (p *play[T]) due() bool { return p.waker == nil || p.waker.Count() > 0 }

// settle polls extra times, and for as long as the future has been woken. It
// returns the number of polls.
func (p *play[T]) settle(extra int) (n int, err error) {
	for ; (p.due() || n < extra) && p.live(); n++ {
		if n == maxSelfWakes {
			return n, p.fault("wakes itself without end")
		}
		p.pollByHand(0)
	}
	return n, nil
}

func (p *play[T]) run() (err error) {
	for i, step := range p.Steps {
		if _, err = p.settle(0); err == nil && i+1 == p.extraAt {
			_, err = p.settle(2)
		}
		if err != nil {
			return err
		}
		if p.out.OK {
			return p.readyBefore(i)
		}
		p.live()
		p.later.settle()
		step()
	}
	if p.turnUsed {
		err = p.settleWithTurnUsed()
	} else {
		before := itemsOf(p.Future)
		p.lastPolls, err = p.settle(0)
		p.lastItems = itemsOf(p.Future) - before
	}
	if err != nil {
		return err
	}
	if !p.out.OK && !p.dropped {
		p.pollByHand(0)
		if p.out.OK {
			return p.fault("could go on, but the waker of its latest poll was not woken")
		}
		p.drop()
		return p.fault("is still pending after the last step; has it missed a wake?")
	}
	if p.later != nil {
		p.out, err = p.later.finish()
		if err != nil {
			return err
		}
	}
	return p.check()
}

func (p *play[T]) readyBefore(step int) error {
	return p.fault(fmt.Sprint(p.checker.ready, " before step ", step))
}

func (p *play[T]) check() error {
	if p.Check == nil {
		return nil
	}
	return p.Check(p.out)
}

// settleWithTurnUsed is settle, with the first ShouldYield of each poll true.
func (p *play[T]) settleWithTurnUsed() error {
	// A Context with no executor measures its turn in calls of ShouldYield.
	turn := 0
	for ctx := future.NewContext(new(Waker)); !ctx.ShouldYield(); {
		turn++
	}
	// The work has fitted in one turn, so a step for each poll is enough to finish it.
	for n := 0; p.due() && !p.out.OK; n++ {
		switch {
		case n > 0 && p.Prompt:
			p.drop()
			return p.fault("yielded instead of giving the output that was there")
		case n-itemsOf(p.Future) > turn+1:
			p.drop()
			return p.fault("yields without making progress; ask ShouldYield after a step of work, not before")
		}
		p.pollByHand(turn)
	}
	return nil
}
