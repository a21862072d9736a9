package task_test

import (
	"errors"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A model is the life of one task, in the plainest terms.
type model struct {
	scheduled, canceled, handle bool
	outcome                     string // empty while the task lives
	polls, drops, discards      int
}

// A subject is a real task that goes through the same events as its model.
type subject struct {
	model
	future  futuretest.Probe[*probe]
	output  probe
	h       *task.JoinHandle[*probe]
	awaiter *futuretest.Waker
}

// apply does one thing to the task, from inside its poll or from outside.
func (s *subject) apply(event string, ctx *future.Context) {
	switch event {
	case "wake", "wake by context":
		if ctx != nil && event != "wake" {
			ctx.Wake(ctx.Waker())
		} else {
			s.future.Wake()
		}
		s.scheduled = s.scheduled || s.polls > 0
	case "cancel":
		s.h.Cancel()
		s.canceled, s.scheduled = true, true
	case "detach", "drop":
		if event == "detach" {
			s.h.Detach()
		} else {
			s.h.Drop()
			if s.handle {
				s.canceled, s.scheduled = true, true
			}
		}
		if s.handle && s.outcome == "output" {
			s.discards++
		}
		s.handle, s.awaiter = false, nil
	}
}

// A round is what happens to a task between two polls and during the second.
type round struct {
	Before, During []string
	End            string
}

func (s *subject) expect(r round) {
	switch {
	case r.End == "panic":
		s.outcome, s.drops = "panic", 1
	case r.End == "ready" && (s.canceled || !s.handle):
		s.outcome, s.discards = "canceled", 1
	case r.End == "ready":
		s.outcome = "output"
	case s.canceled:
		s.outcome, s.drops = "canceled", 1
	case s.scheduled:
		s.polls++ // one more, however many wakes came during this one
	}
}

func (s *subject) verify(t *testing.T) {
	state := task.Closed
	if s.outcome == "" {
		state = task.Live
	} else if s.outcome == "output" && s.handle {
		state = task.Completed
	}
	exectest.Equal(t, s.h.State(), state)
	exectest.Equal(t, []int{s.future.Polls(), s.future.Drops(), s.output.Drops()}, []int{s.polls, s.drops, s.discards})
	if s.awaiter != nil {
		exectest.Equal(t, s.awaiter.Count() == 1, s.outcome != "")
	}
	if !s.handle {
		return
	}
	s.awaiter = new(futuretest.Waker)
	r, ready := s.h.Poll(future.NewContext(s.awaiter)).Get()
	_, panicked := errors.AsType[*task.PanicError](r.Err)
	exectest.Equal(t, []bool{ready, r.Value == &s.output, errors.Is(r.Err, task.ErrCanceled), panicked},
		[]bool{s.outcome != "", s.outcome == "output", s.outcome == "canceled", s.outcome == "panic"})
	if ready {
		s.handle, s.awaiter = false, nil
	}
}

// play takes the task through its rounds. Events before a poll come from
// another task, so that the subject cannot run between them.
func play(t *testing.T, k exectest.Kind, rounds []round) {
	ex := k.New(task.OnPanic(func(*task.PanicError) {}))
	s := &subject{model: model{handle: true}}
	var r round
	s.future.OnPoll = func(ctx *future.Context) {
		now := r
		r = round{} // a further poll only waits
		s.scheduled = false
		for _, event := range now.During {
			s.apply(event, ctx)
		}
		s.expect(now)
		switch now.End {
		case "ready":
			s.future.Complete(&s.output)
		case "panic":
			panic("boom")
		}
	}
	var root waker.Slot
	var act func()
	stop := task.Spawn(ex, future.PollFunc(func(ctx *future.Context) future.Poll[unit] {
		root.Set(ctx.Waker())
		if act != nil {
			act()
		}
		return future.Pending[unit]()
	}))
	go exectest.Run(t, ex, stop)
	defer synctest.Wait()
	defer stop.Cancel()
	synctest.Wait()

	for i, next := range rounds {
		r = next
		act = func() {
			if i == 0 {
				s.h, s.scheduled = task.Spawn(ex, &s.future), true
			}
			for _, event := range r.Before {
				s.apply(event, nil)
			}
			if s.outcome == "" && s.canceled {
				s.outcome, s.drops = "canceled", 1
			} else if s.outcome == "" && s.scheduled {
				s.polls++
			}
		}
		root.Wake()
		synctest.Wait()
		s.verify(t)
	}
}

func TestTaskStatesFollowTheModel(t *testing.T) {
	events := rapid.SliceOfN(rapid.SampledFrom([]string{
		"wake", "wake", "wake", "wake", "wake by context", "wake by context", "wake by context", "cancel", "detach", "drop",
	}), 0, 3)
	rounds := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) round {
		return round{events.Draw(t, "before"), events.Draw(t, "during"),
			rapid.SampledFrom([]string{"pending", "pending", "pending", "ready", "panic"}).Draw(t, "end")}
	}), 1, 8)
	for _, k := range exectest.Kinds() {
		if k.FIFO {
			exectest.Property(t, func(rt *rapid.T) {
				script := rounds.Draw(rt, "rounds")
				synctest.Test(t, func(t *testing.T) {
					play(t, k, script)
					if t.Failed() {
						t.Logf("%s: %+v", k.Name, script)
					}
				})
			})
		}
	}
}
