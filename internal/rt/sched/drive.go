package sched

import (
	"context"

	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/timer"
)

// This file drives a Set whose executor keeps the ready tasks itself.

// Drive polls the tasks that pop returns until root has ended, ctx is done or s is
// closed, and then tears down. If pop is nil it only waits, while the executor calls [Run].
func (s *Set) Drive(ctx context.Context, root *poll.Task, pop func(wait bool) *poll.Task) error {
	r := &run{ctx: ctx, root: root, clock: timer.NewClock(), left: make(chan struct{}, 1)}
	rn := new(Runner)
	rn.init(s)
	rn.Turn.Init(r.clock)
	rn.PollsAllTasks = true

	stopped := make(closer)
	r.driver = stopped
	if pop != nil {
		r.driver = popInterrupter{s}
	}
	if err := s.acquire(r); err != nil {
		return err
	}
	return s.Serve(rn, func() {
		if pop == nil {
			s.split()
		}
		// Not before root is admitted, or a task might find itself alone.
		if ctx.Err() == nil {
			s.startPushing()
		}
		if pop == nil {
			<-stopped
		} else {
			rn.Guard(func() { rn.pollQueue(pop) })
		}
	})
}

type closer chan struct{}

func (c closer) Interrupt() { close(c) }

// A popInterrupter pushes a task that has ended, which is the one thing that ends any
// executor's wait in pop.
type popInterrupter struct{ set *Set }

func (n popInterrupter) Interrupt() {
	t := new(poll.Task)
	t.Admit(&n.set.main.Queue)
	t.Fail(nil, taskerr.ErrCanceled)
	n.set.push(t)
}

// startPushing pushes the tasks that have been admitted so far.
func (s *Set) startPushing() {
	s.lockAll()
	early := s.listed()
	s.pushing = true
	s.unlockAll()
	for _, t := range early {
		s.push(t)
	}
}

func (rn *Runner) pollQueue(pop func(wait bool) *poll.Task) {
	s, turn := rn.set, &rn.Turn
	for s.Going() {
		turn.Read()
		turn.GoschedIfDue()
		turn.Begin(s.config.Turn)
		for !turn.Over() && !s.Stopped() {
			t := pop(false)
			if t == nil {
				if rn.WakeIdlers() {
					continue
				}
				if t = pop(true); t == nil {
					break
				}
				turn.ResetAfterPark()
				turn.Begin(s.config.Turn)
			}
			if rn.pollVisibly(t) {
				s.push(t)
			}
			if turn.PollDue() {
				turn.PacePolls()
			}
		}
	}
}

// pollVisibly is Poll, with the task marked as running for dumps.
func (rn *Runner) pollVisibly(t *poll.Task) (again bool) {
	t.SetPolling(true)
	if again = rn.Poll(t); again {
		t.SetPolling(false)
	}
	return again
}
