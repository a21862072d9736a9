package poll_test

import (
	"context"
	"sync"
	"testing"

	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/tests/exectest"
)

// A home is a Queue whose executor only counts pushes.
type home struct {
	poll.Executor
	queue  poll.Queue
	pushes int
}

func (h *home) Push(*poll.Task)                    { h.pushes++ }
func (h *home) Spawn(_ *poll.Worker, t *poll.Task) { t.Admit(&h.queue) }
func (h *home) Values() context.Context {
	return context.WithValue(context.Background(), key("run"), 1)
}

type key string

func newTask() (*exectest.Probe, *home) {
	p, h := exectest.NewProbe(nil), new(home)
	h.queue.Executor, h.queue.Scope.Queue = h, &h.queue
	p.Admit(&h.queue)
	return p, h
}

// running returns the Context of a poll of p.
func running(p *exectest.Probe) *poll.Context {
	w := new(poll.Worker)
	w.Init(p.Home())
	w.Enter(&p.Task)
	return w.Context()
}

// awaiting returns a task that has polled the handle of p, and waits.
func awaiting(t *testing.T, p *exectest.Probe) *home {
	t.Helper()
	a, h := newTask()
	exectest.Equal(t, p.AwaitIn(running(a)), false)
	a.Arm()
	return h
}

func TestWokenTwiceWhileWaiting(t *testing.T) {
	p, h := newTask()
	exectest.Equal(t, p.Arm(), true)
	p.Wake()
	p.Wake()
	exectest.Equal(t, h.pushes, 1)
}

func TestWokenDuringAPoll(t *testing.T) {
	p, h := newTask()
	p.Wake()
	exectest.Equal(t, p.Arm(), false)
	p.Accept()
	exectest.Equal(t, p.Arm(), true)
	exectest.Equal(t, h.pushes, 0)
}

func TestCancelledDuringTheFinalPoll(t *testing.T) {
	p, _ := newTask()
	p.Cancel()
	exectest.Equal(t, p.Complete(nil), false)
}

func TestCompletedThenDetachedTwice(t *testing.T) {
	p, _ := newTask()
	p.Complete(nil)
	p.Detach(true)
	p.Detach(true)
	p.Want(t, 0, 0, 1)
	exectest.Equal(t, p.Canceled(), false)
}

func TestAwaitedTwiceThenCompleted(t *testing.T) {
	p, _ := newTask()
	var first, second exectest.Wakes
	p.Await(&first)
	p.Await(&second)
	p.Complete(nil)
	exectest.Equal(t, []exectest.Wakes{first, second}, []exectest.Wakes{0, 1})
	exectest.Equal(t, p.Await(&first), true)
}

func TestAwaitedByTwoTasksThenCompleted(t *testing.T) {
	p, _ := newTask()
	a, b := awaiting(t, p), awaiting(t, p)
	p.Complete(nil)
	exectest.Equal(t, []int{a.pushes, b.pushes}, []int{1, 1})
	first, _ := p.Claim()
	second, _ := p.Claim()
	exectest.Equal(t, []bool{first, second}, []bool{true, false})
}

func TestAwaitedByTwoTasksThenDropped(t *testing.T) {
	p, _ := newTask()
	a, b := awaiting(t, p), awaiting(t, p)
	p.Detach(true)
	p.Fail(nil, taskerr.ErrCanceled)
	exectest.Equal(t, []int{a.pushes, b.pushes}, []int{1, 1})
}

func TestAwaitedByOneTaskThroughTwoWakersThenDropped(t *testing.T) {
	p, _ := newTask()
	a, _ := newTask()
	var wakes exectest.Wakes
	c := running(a).With(&wakes)
	p.AwaitIn(&c)
	p.AwaitIn(&c)
	p.Detach(true)
	p.Fail(nil, taskerr.ErrCanceled)
	exectest.Equal(t, wakes, 0)
}

func TestAwaitedAndDroppedInParallel(t *testing.T) {
	for range 500 {
		p, _ := newTask()
		a, _ := newTask()
		var wg sync.WaitGroup
		var over bool
		wg.Go(func() { over = p.AwaitIn(running(a)) })
		wg.Go(func() { p.Detach(true) })
		wg.Wait()
		exectest.Equal(t, p.Canceled(), true)
		exectest.Equal(t, over || p.AwaitIn(running(a)), true)
	}
}

func TestAwaitedByTwoTasksAndCompletedInParallel(t *testing.T) {
	for range 500 {
		p, _ := newTask()
		var wg sync.WaitGroup
		var tasks [2]*exectest.Probe
		var over [2]bool
		for i := range tasks {
			tasks[i], _ = newTask()
			wg.Go(func() { over[i] = p.AwaitIn(running(tasks[i])) })
		}
		p.Complete(nil)
		wg.Wait()
		for i, a := range tasks {
			exectest.Equal(t, over[i] || a.Signalled(), true)
		}
	}
}

func TestWatchedWithAWakeOutstanding(t *testing.T) {
	p, _ := newTask()
	var wakes exectest.Wakes
	p.Wake()
	p.AfterWakes(&wakes)
	p.Arm()
	exectest.Equal(t, wakes, 0)
	p.Accept()
	p.Arm()
	exectest.Equal(t, wakes, 1)
}

func TestWatchedAndNeverWaiting(t *testing.T) {
	p, _ := newTask()
	var wakes exectest.Wakes
	p.AfterWakes(&wakes)
	for range 127 {
		p.Accept()
	}
	exectest.Equal(t, wakes, 0)
	p.Accept()
	exectest.Equal(t, wakes, 1)
}

func TestWatchedBeforeAndAfterTheEnd(t *testing.T) {
	p, _ := newTask()
	var wakes exectest.Wakes
	p.AfterWakes(&wakes)
	p.Complete(nil)
	exectest.Equal(t, wakes, 1)
	p.AfterWakes(&wakes)
	exectest.Equal(t, wakes, 2)
}

func TestSpawnedFromAScopeWithValues(t *testing.T) {
	parent, h := newTask()
	c := running(parent)
	var got []any
	child := exectest.NewProbe(func(c *poll.Context) bool {
		got = []any{c.Scope().Values().Value(key("run")), c.Scope().Values().Value(key("own"))}
		return true
	})
	c.Scope().With(context.WithValue(t.Context(), key("own"), 2)).Spawn(nil, &child.Task)
	child.Body().Poll(c)
	exectest.Equal(t, got, []any{1, 2})
	exectest.Equal(t, c.Scope() == &h.queue.Scope, true)
}
