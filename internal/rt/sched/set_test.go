package sched_test

import (
	"context"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/internal/tests/exectest"
)

// A rig is a running Set, whose tasks the test polls by hand through sched.Run.
type rig struct {
	*sched.Set
	root   *exectest.Probe
	stop   context.CancelFunc
	ended  bool // Drive has returned
	panics int

	mu     sync.Mutex
	pushes map[*poll.Task]int
}

func withRig(t *testing.T, maxTasks int, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{root: exectest.NewProbe(nil), pushes: map[*poll.Task]int{}}
		r.Set = sched.NewSet(nil, r.push, []func(*sched.Config){func(c *sched.Config) {
			c.MaxTasks, c.OnPanic = maxTasks, func(*panics.Panic) { r.panics++ }
		}})
		var ctx context.Context
		ctx, r.stop = context.WithCancel(t.Context())
		go func() { r.ended = r.Drive(ctx, &r.root.Task, nil) == nil }()
		synctest.Wait()
		test(t, r)
	})
}

func (r *rig) push(t *poll.Task) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pushes[t]++
}

func (r *rig) spawn(script func(*poll.Context) bool) *exectest.Probe {
	p := exectest.NewProbe(script)
	r.Main().Spawn(nil, &p.Task)
	return p
}

func ready(*poll.Context) bool { return true }

func TestWokenDuringARun(t *testing.T) {
	withRig(t, 0, func(t *testing.T, r *rig) {
		p := r.spawn(func(c *poll.Context) bool { c.Task().Wake(); return false })
		exectest.Equal(t, sched.Run(&p.Task), true)
		exectest.Equal(t, r.pushes[&p.Task], 1)
		p.Want(t, 1, 0, 0)
	})
}

func TestCancelledWhileWaiting(t *testing.T) {
	withRig(t, 0, func(t *testing.T, r *rig) {
		p := r.spawn(nil)
		sched.Run(&p.Task)
		p.Cancel()
		exectest.Equal(t, r.pushes[&p.Task], 2)
		p.Want(t, 1, 0, 0)
		exectest.Equal(t, sched.Run(&p.Task), false)
		p.Want(t, 1, 1, 0)
		p.Ended(t, taskerr.ErrCanceled)
	})
}

func TestCancelledDuringTheFinalRun(t *testing.T) {
	withRig(t, 0, func(t *testing.T, r *rig) {
		p := r.spawn(func(c *poll.Context) bool { c.Task().Cancel(); return true })
		sched.Run(&p.Task)
		p.Want(t, 1, 0, 1)
		p.Ended(t, taskerr.ErrCanceled)
	})
}

func TestPanickedDuringARun(t *testing.T) {
	withRig(t, 0, func(t *testing.T, r *rig) {
		p := r.spawn(func(*poll.Context) bool { panic("boom") })
		exectest.Equal(t, sched.Run(&p.Task), false)
		p.Want(t, 1, 1, 0)
		exectest.Equal(t, r.panics, 1)
	})
}

func TestExitedDuringARun(t *testing.T) {
	withRig(t, 0, func(t *testing.T, r *rig) {
		p := r.spawn(func(*poll.Context) bool { runtime.Goexit(); return true })
		go sched.Run(&p.Task)
		synctest.Wait()
		p.Want(t, 1, 1, 0)
		p.Ended(t, taskerr.ErrGoexit)
	})
}

func TestSpawnedAtTheLimitAndAfterATaskEnds(t *testing.T) {
	withRig(t, 1, func(t *testing.T, r *rig) {
		first, second := r.spawn(ready), r.spawn(ready)
		second.Want(t, 0, 1, 0)
		second.Ended(t, taskerr.ErrFull)
		sched.Run(&first.Task)
		exectest.Equal(t, r.spawn(ready).Done(), false)
	})
}

func TestStoppedDuringARun(t *testing.T) {
	withRig(t, 0, func(t *testing.T, r *rig) {
		resume := make(chan struct{})
		slow, other := r.spawn(func(*poll.Context) bool { <-resume; return false }), r.spawn(nil)
		go sched.Run(&slow.Task)
		synctest.Wait()
		r.stop()
		synctest.Wait()
		sched.Run(&other.Task)
		other.Want(t, 0, 0, 0)
		r.spawn(nil).Ended(t, taskerr.ErrCanceled)
		exectest.Equal(t, r.ended, false)

		close(resume)
		synctest.Wait()
		slow.Want(t, 1, 1, 0)
		other.Want(t, 0, 1, 0)
		exectest.Equal(t, r.ended, true)
	})
}

func TestClosedDuringARun(t *testing.T) {
	withRig(t, 0, func(t *testing.T, r *rig) {
		p := r.spawn(func(*poll.Context) bool { r.Close(); return false })
		sched.Run(&p.Task)
		synctest.Wait()
		p.Want(t, 1, 1, 0)
		r.spawn(nil).Ended(t, taskerr.ErrClosed)
	})
}

// slowWaker holds up the goroutine that wakes it.
type slowWaker chan struct{}

func (rn slowWaker) Wake() { <-rn }

func TestDrainedWhileTheLastTaskIsEnding(t *testing.T) {
	withRig(t, 0, func(t *testing.T, r *rig) {
		var drain sched.Drain
		var alone []bool
		r.root.Wrap(exectest.NewProbe(func(c *poll.Context) bool {
			alone = append(alone, drain.Poll(c))
			return false
		}).Body())
		last, resume := r.spawn(ready), make(slowWaker)
		last.Await(resume)
		go sched.Run(&last.Task)
		synctest.Wait()
		sched.Run(&r.root.Task)
		exectest.Equal(t, r.pushes[&r.root.Task], 1)

		close(resume)
		synctest.Wait()
		exectest.Equal(t, r.pushes[&r.root.Task], 2)
		sched.Run(&r.root.Task)
		exectest.Equal(t, alone, []bool{false, true})
	})
}
