package futuretest

import (
	"errors"
	"fmt"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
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
	Check func(future.Option[T]) error
}

// TestFuture checks that a future keeps the contract. It calls setup for a fresh
// Script many times, and plays it: polling only when woken; with extra polls,
// each with a new waker; and with a drop at every point, from before the first
// poll on. The steps that are left after a drop still happen. The error, if any,
// names every play that went wrong.
func TestFuture[T any](setup func() Script[T]) error {
	var errs []error
	// try reports whether the future was dropped.
	try := func(name string, p *play[T]) bool {
		var err error
		if caught := panics.Try(func() { err = p.run() }); caught != nil {
			err = fmt.Errorf("%w\n%s", caught[0], caught[0].Stack)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", name, err))
		}
		return p.dropped
	}
	try("polled only when woken", &play[T]{Script: setup(), dropAt: -1})
	// One step at a time, or the polls before a later step would hide a lost wake.
	for i, more := 0, true; more; i++ {
		p := &play[T]{Script: setup(), dropAt: -1, extraAt: i + 1}
		try(fmt.Sprint("with extra polls and new wakers before step ", i), p)
		more = i+1 < len(p.Steps)
	}
	for at, more := 0, len(errs) == 0; more && at < maxDrops; at++ {
		more = try(fmt.Sprintf("dropped after %d polls and steps", at), &play[T]{Script: setup(), dropAt: at})
	}
	return errors.Join(errs...)
}

const (
	maxDrops     = 1000
	maxSelfWakes = 100_000
)

type play[T any] struct {
	Script[T]
	extraAt int // the step, from 1, that has unasked-for polls before it
	dropAt  int // counts down with each poll and step

	waker   *Waker // of the latest poll
	out     future.Option[T]
	dropped bool
}

// live is called before each poll and step. It drops the future if it is time.
func (p *play[T]) live() bool {
	if p.dropAt--; p.dropAt == -1 && !p.out.OK {
		p.dropped = true
		drop.Value(p.Future)
	}
	return !p.out.OK && !p.dropped
}

// settle polls extra times, and for as long as the future has been woken.
func (p *play[T]) settle(extra int) error {
	for n := 0; (p.waker == nil || p.waker.Count() > 0 || n < extra) && p.live(); n++ {
		if n == maxSelfWakes {
			return errors.New("the future wakes itself without end")
		}
		p.waker = new(Waker)
		p.out.Value, p.out.OK = p.Future.Poll(future.NewContext(p.waker)).Get()
	}
	return nil
}

func (p *play[T]) run() error {
	for i, step := range p.Steps {
		err := p.settle(0)
		if err == nil && i+1 == p.extraAt {
			err = p.settle(2)
		}
		if err != nil {
			return err
		}
		if p.out.OK {
			return fmt.Errorf("the future was ready before step %d", i)
		}
		p.live()
		step()
	}
	if err := p.settle(0); err != nil {
		return err
	}
	if !p.out.OK && !p.dropped {
		if p.Future.Poll(future.NewContext(new(Waker))).IsReady() {
			return errors.New("the future could go on, but the waker of its latest poll was not woken")
		}
		drop.Value(p.Future)
		return errors.New("the future is still pending after the last step; has it missed a wake?")
	}
	if p.Check == nil {
		return nil
	}
	return p.Check(p.out)
}
