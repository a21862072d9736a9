package line_test

import (
	"testing"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/line"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/tests/exectest"
)

// A party is a task that the test polls by hand.
type party struct {
	line.Waiter
	turn  line.GateTurn
	task  *exectest.Probe
	ctx   *future.Context
	wakes exectest.Wakes
}

// idle is an executor that polls nothing.
type idle struct{ poll.Executor }

func (idle) Push(*poll.Task) {}

func parties() (a, b, c *party) { return newParty(), newParty(), newParty() }

func newParty() *party {
	p, w := &party{task: exectest.NewProbe(nil)}, new(poll.Worker)
	p.task.Admit(&poll.Queue{Executor: idle{}})
	w.Init(p.task.Home())
	w.Enter(&p.task.Task)
	p.ctx = (*future.Context)(w.Context()).WithWaker(&p.wakes)
	return p
}

// ignore has the task go back to waiting without having polled its waiter.
func (p *party) ignore() { p.task.Arm() }

func woken(t *testing.T, a, b, c *party, want ...exectest.Wakes) {
	t.Helper()
	exectest.Equal(t, []exectest.Wakes{a.wakes, b.wakes, c.wakes}, want)
}

func (p *party) acquire(t *testing.T, s *line.Semaphore, n int, want bool) {
	t.Helper()
	exectest.Equal(t, s.Poll(p.ctx, 2, n, &p.Waiter), want)
}

// queued returns a Semaphore of two units, both held, for which three parties wait.
func queued(t *testing.T, units ...int) (s *line.Semaphore, a, b, c *party) {
	s = new(line.Semaphore)
	s.Try(2, 2)
	a, b, c = parties()
	for i, p := range []*party{a, b, c} {
		p.acquire(t, s, units[i], false)
	}
	return s, a, b, c
}

func TestListedTwiceRemovedAndWoken(t *testing.T) {
	var l line.List
	var wakes line.Wakes
	a, b, c := parties()
	for _, p := range []*party{a, b, c, a} {
		l.Wait(&p.Waiter, &p.wakes)
	}
	l.Remove(&b.Waiter)
	l.WakeAll(&wakes)
	woken(t, a, b, c, 0, 0, 0)
	wakes.Send(nil)
	woken(t, a, b, c, 1, 0, 1)
	exectest.Equal(t, l.Empty(), true)
}

func TestOfferedAndTaken(t *testing.T) {
	s, a, b, c := queued(t, 2, 2, 2)
	s.Give(nil, 2, new(bool))
	b.acquire(t, s, 2, false)
	a.acquire(t, s, 2, true)
	a.ignore()
	woken(t, a, b, c, 1, 0, 0)
}

func TestOfferedAndDropped(t *testing.T) {
	s, a, b, c := queued(t, 2, 2, 2)
	s.Give(nil, 2, new(bool))
	s.Leave(&a.Waiter)
	woken(t, a, b, c, 1, 1, 0)
}

func TestOfferedIgnoredAndPolledAfterAll(t *testing.T) {
	s, a, b, c := queued(t, 2, 2, 2)
	s.Give(nil, 2, new(bool))
	a.ignore()
	woken(t, a, b, c, 1, 1, 0)
	b.acquire(t, s, 2, true)
	a.acquire(t, s, 2, false)
	s.Give(nil, 2, new(bool))
	woken(t, a, b, c, 2, 1, 0)
}

func TestALargeRequestDroppedAheadOfSmallOnes(t *testing.T) {
	s, a, b, c := queued(t, 2, 1, 1)
	s.Give(nil, 1, new(bool))
	woken(t, a, b, c, 0, 0, 0)
	s.Leave(&a.Waiter)
	woken(t, a, b, c, 0, 1, 0)
}
