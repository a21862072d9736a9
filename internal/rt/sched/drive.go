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
	w := new(Worker)
	w.init(s)
	w.Turn.Init(r.clock)
	w.Sole = true

	stopped := make(closer)
	r.driver = stopped
	if pop != nil {
		r.driver = popInterrupter{s}
	}
	if err := s.acquire(r); err != nil {
		return err
	}
	return s.Serve(w, func() {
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
			w.Guard(func() { w.pollQueue(pop) })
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

func (w *Worker) pollQueue(pop func(wait bool) *poll.Task) {
	s, turn := w.set, &w.Turn
	for s.Going() {
		turn.Read()
		turn.Breathe()
		turn.Begin(s.config.Turn)
		for !turn.Over() && !s.Stopped() {
			t := pop(false)
			if t == nil {
				if w.WakeIdlers() {
					continue
				}
				if t = pop(true); t == nil {
					break
				}
				turn.Rested()
				turn.Begin(s.config.Turn)
			}
			if w.pollVisibly(t) {
				s.push(t)
			}
			if turn.PollDue() {
				turn.PacePolls()
			}
		}
	}
}

// pollVisibly is Poll, with the task marked as running for dumps.
func (w *Worker) pollVisibly(t *poll.Task) (again bool) {
	t.SetPolling(true)
	if again = w.Poll(t); again {
		t.SetPolling(false)
	}
	return again
}
