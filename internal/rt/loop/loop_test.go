package loop_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/loop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/internal/tests/exectest"
)

func newLoop(t *testing.T) *loop.Loop {
	l := loop.New[func(*sched.Config)](nil, nil, nil)
	t.Cleanup(l.Close)
	return l
}

func spawn(l *loop.Loop, script func(*poll.Context) bool) *exectest.Probe {
	p := exectest.NewProbe(script)
	l.Main().Spawn(nil, &p.Task)
	return p
}

// step collects wakes, makes that many polls, and checks how many tasks are then ready.
func step(t *testing.T, l *loop.Loop, polls, ready int) {
	t.Helper()
	_, err := l.Step(func() {
		l.Collect()
		for range polls {
			l.RunNext(l.Main())
		}
	})
	exectest.Is(t, err, nil)
	exectest.Equal(t, l.Main().Ready.Len(), ready)
}

func TestWokenLocallyAndThenFromOutside(t *testing.T) {
	l := newLoop(t)
	p := spawn(l, nil)
	spawn(l, func(c *poll.Context) bool { c.Wake(&p.Task); return true })
	step(t, l, 2, 1)
	p.Wake()
	step(t, l, 0, 1)
	step(t, l, 1, 0)
	step(t, l, 0, 0)
	p.Want(t, 2, 0, 0)
	p.Wake()
	step(t, l, 0, 1)
}

func TestWokenFromOutsideDuringAPollAfterALocalWake(t *testing.T) {
	l := newLoop(t)
	var p *exectest.Probe
	p = spawn(l, func(*poll.Context) bool {
		if p.Polls == 2 {
			p.Wake()
		}
		return false
	})
	spawn(l, func(c *poll.Context) bool { c.Wake(&p.Task); return true })
	step(t, l, 3, 0)
	step(t, l, 1, 0)
	p.Want(t, 3, 0, 0)
}

func TestWatchedWhileWaiting(t *testing.T) {
	l := newLoop(t)
	watched, watcher := spawn(l, nil), spawn(l, nil)
	step(t, l, 2, 0)
	watched.AfterWakes(&watcher.Task)
	step(t, l, 1, 0)
	watched.Want(t, 1, 0, 0)
	watcher.Want(t, 2, 0, 0)
}

func TestClosedWithTasksInEveryPlace(t *testing.T) {
	l := newLoop(t)
	unlisted := exectest.NewProbe(nil)
	waiting := spawn(l, func(c *poll.Context) bool { c.Scope().Spawn(c.Worker(), &unlisted.Task); return false })
	step(t, l, 1, 1)
	posted := spawn(l, nil)
	l.Close()
	waiting.Want(t, 1, 1, 0)
	unlisted.Want(t, 0, 1, 0)
	posted.Want(t, 0, 1, 0)
	posted.Ended(t, taskerr.ErrCanceled)
	exectest.Equal(t, l.Main().Counts(), sched.Counts{Spawned: 3, Finished: 3})
}

func TestPostedTwiceBetweenSteps(t *testing.T) {
	l := newLoop(t)
	var calls exectest.Wakes
	l.OnWork(calls.Wake)
	spawn(l, nil)
	spawn(l, nil)
	exectest.Equal(t, calls, 1)
	step(t, l, 0, 2)
	spawn(l, nil)
	exectest.Equal(t, calls, 2)
}

func TestWokenWhileParked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLoop(t)
		root, parks := exectest.NewProbe(nil), 0
		q := l.Main()
		go func() {
			_ = l.Drive(t.Context(), &root.Task, nil, func() {
				l.Collect()
				if q.Recheck() {
					l.RunTurn(q, time.Millisecond)
				} else {
					parks++
					l.Park()
				}
			})
		}()
		synctest.Wait()
		root.Wake()
		synctest.Wait()
		root.Want(t, 2, 0, 0)
		exectest.Equal(t, parks, 2)
		root.Cancel()
		synctest.Wait()
		root.Want(t, 2, 1, 0)
	})
}
