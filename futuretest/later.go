package futuretest

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// This file has the plays of Script.Later.

// A laterStart is when a play starts the later future. The zero value is never.
type laterStart uint8

const (
	afterDrop  laterStart = iota + 1 // so that work left by the drop could overtake it
	beforeDrop                       // so that the drop must wake it
)

var errLaterStuck = errors.New("the later future did not finish")

// tryLater stops at the first failure, because each may take all of hangTimeout.
func (c *checker[T]) tryLater(dropPoints, steps int) {
	for at := 0; at < dropPoints && len(c.errs) == 0; at++ {
		c.try(droppedAfter(at)+", before a later future", &play[T]{dropAt: at, laterAt: afterDrop})
		if len(c.errs) == 0 {
			c.try(droppedAfter(at)+", while a later future waits", &play[T]{dropAt: at, laterAt: beforeDrop})
		}
	}
	for at := 0; at < steps && len(c.errs) == 0; at++ {
		p := new(play[T])
		c.perform(fmt.Sprint("kept but not polled from step ", at), p, func() error { return p.forget(at) })
	}
}

// A laterOp is the future that Script.Later returned, under the play's watchdog.
type laterOp[T any] struct {
	f        future.Future[T]
	watchdog *watchdog
	woken    signal // by the waker of the latest poll by hand
	out      future.Poll[T]
}

// A signal is a waker that can be waited for.
type signal chan struct{}

func (s signal) Wake() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (p *play[T]) newLater() *laterOp[T] { return &laterOp[T]{f: p.Later(), watchdog: &p.watchdog} }

func (p *play[T]) startLater(now laterStart) {
	if p.laterAt == now {
		p.later = p.newLater()
		p.later.pollByHand()
	}
}

func (l *laterOp[T]) Poll(ctx *future.Context) future.Poll[T] {
	l.watchdog.watch("Poll of the later future", func() { l.out = l.f.Poll(ctx) })
	return l.out
}

func (l *laterOp[T]) Drop() { l.watchdog.drop("Drop of the later future", l.f) }

func (l *laterOp[T]) pollByHand() {
	l.woken = make(signal, 1)
	l.Poll(future.NewContext(l.woken))
}

// settle polls for as long as the future has been woken. l may be nil.
func (l *laterOp[T]) settle() {
	for n := 0; l != nil && !l.out.IsReady() && len(l.woken) > 0 && n < maxSelfWakes; n++ {
		l.pollByHand()
	}
}

// finish waits for the output. It does more than settle, because a future that
// started after the last step has no step to wait for its goroutines.
func (l *laterOp[T]) finish() (future.Option[T], error) {
	timeout := time.NewTimer(hangTimeout)
	defer timeout.Stop()
	for n := 0; !l.out.IsReady() && n < maxSelfWakes; n++ {
		select {
		case <-l.woken:
			l.pollByHand()
		case <-timeout.C:
			n = maxSelfWakes
		}
	}
	v, ok := l.out.Get()
	if !ok {
		l.Drop()
		return future.None[T](), errLaterStuck
	}
	return future.Some(v), nil
}

// forget polls the future up to the given step, and from there on only keeps it.
// That takes an executor, since only a task can be seen to ignore a wake. The steps
// run in the task too, so a Script needs no more locks than in the other plays.
func (p *play[T]) forget(from int) error {
	out, err := bridge.TryBlock(context.Background(), async.Try(func(co *async.Co) (out T, err error) {
		defer func() {
			if !p.out.OK {
				p.drop()
			}
		}()
		var later *task.JoinHandle[T]
		for i, step := range p.Steps {
			if i <= from {
				p.poll(co.Context())
				if p.out.OK {
					return out, p.readyBefore(i)
				}
			}
			if i == from {
				later = task.SpawnLocal(co.Context(), p.newLater())
			}
			async.Await(co, future.Yield())
			step()
		}
		out, err = async.TryAwait(co, delay.TryTimeout(hangTimeout, later))
		if errors.Is(err, delay.ErrTimeout) {
			err = fmt.Errorf("%w; is what it waits for stuck with the future that nobody polls?", errLaterStuck)
		}
		return out, err
	}))
	if err != nil {
		return err
	}
	p.out = future.Some(out)
	return p.check()
}
