package sched

import (
	"context"
	"runtime"
	"slices"

	"github.com/futures/futures/internal/timer"
)

// This file drives a Set whose executor keeps the ready tasks itself.

// Drive polls the tasks that pop returns until root has ended, ctx is done or s
// is closed, and then tears down. If pop is nil it only waits, while the
// executor calls Task.Run.
func (s *Set) Drive(ctx context.Context, root *Task, pop func(wait bool) *Task) error {
	r := &run{ctx: ctx, clock: timer.NewClock()}
	w := new(Worker)
	w.init(s)
	w.turn.clock, w.sole = r.clock, true

	var loop func()
	if pop == nil {
		stopped := make(chan struct{})
		r.interrupt = func() { close(stopped) }
		loop = func() { <-stopped }
	} else {
		// A finished task is the one thing that ends any executor's wait in pop.
		nudge := &Task{home: &s.main}
		nudge.word.Store(done)
		r.interrupt = func() { s.push(nudge) }
		loop = func() { w.guard(func() { w.serve(r, pop) }) }
	}
	if err := s.acquire(r); err != nil {
		return err
	}
	return s.drive(w, root, func() {
		// Not before root is admitted, or a task might find itself alone.
		if ctx.Err() == nil {
			s.flow()
		}
		loop()
	})
}

// flow pushes the tasks that have been admitted so far.
func (s *Set) flow() {
	s.mu.Lock()
	early := slices.Clone(s.live)
	s.flowing = true
	s.mu.Unlock()
	for _, t := range early {
		s.push(t)
	}
}

func (w *Worker) serve(r *run, pop func(wait bool) *Task) {
	for r.going() {
		w.turn.read()
		w.turn.breathe()
		w.turn.begin(w.set.config.Turn)
		for !w.turn.over && !r.stopped.Load() {
			t := pop(false)
			if t == nil {
				if w.wakeIdlers() {
					continue
				}
				if t = pop(true); t == nil {
					break
				}
				w.turn.rested()
				w.turn.begin(w.set.config.Turn)
			}
			if w.pollShared(t) {
				w.set.push(t)
			}
			if w.turn.polls.due() {
				w.turn.pace(&w.turn.polls, maxPollStride)
			}
		}
	}
}

// pollShared polls a task that any goroutine may get next, and reports whether
// it needs another poll.
func (w *Worker) pollShared(t *Task) (again bool) {
	w.enter(t)
	if t.word.Load()&(notified|watched|done) == 0 || w.accept(t) {
		t.word.Or(polling)
		ready := t.body.Poll(&w.ctx)
		t.word.And(^polling)
		switch {
		case ready:
			w.finish(t)
		case t.word.Load()&canceled != 0:
			w.abort(t, cancellation)
		default:
			again = w.poll.rewake || !w.suspend(t)
		}
	}
	w.ctx.task = nil
	return again
}

// Run polls t once on the calling goroutine, and reports whether it needs
// another poll. It does nothing once teardown has begun.
func (t *Task) Run() (again bool) {
	s := t.home.set
	s.mu.Lock()
	if s.ending || t.Done() {
		s.mu.Unlock()
		return false
	}
	s.guests++
	clock := s.run.clock
	s.mu.Unlock()

	w := &Worker{guest: true}
	defer s.leave(w)
	w.init(s)
	w.turn.clock = clock
	w.turn.read()
	w.turn.begin(s.config.Turn)
	w.try(func() { again = w.pollShared(t) })
	return again
}

func (s *Set) leave(w *Worker) {
	s.mu.Lock()
	if w.settling {
		s.settling--
		if drained := s.drained(); drained != nil {
			s.mu.Unlock()
			for _, wk := range drained {
				wk.Wake()
			}
			s.mu.Lock()
		}
	}
	if s.guests--; s.guests == 0 {
		s.left.Signal()
	}
	s.mu.Unlock()
}

// Go polls t on a goroutine of its own for as long as it stays runnable.
func (t *Task) Go() {
	go func() {
		for t.Run() {
			runtime.Gosched()
		}
	}()
}

// goroutines returns a queue that is always running, and needs no executor.
func goroutines() *Queue {
	s := NewSet[Option](nil, (*Task).Go, nil)
	s.run = &run{ctx: context.Background(), clock: timer.NewClock()}
	s.flowing = true
	return &s.main
}
