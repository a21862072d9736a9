package sched

import (
	"github.com/futures/futures/internal/diag/observer"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/poll"
)

// A Runner polls the tasks of a Set on one goroutine.
type Runner struct {
	poll.Worker
	set *Set
}

func (rn *Runner) init(s *Set) {
	rn.set = s
	rn.Init(&s.main.Queue)
}

// Poll takes t through one poll, and reports whether it needs another. If not, t has
// ended or is waiting, and is no longer the caller's.
//
// Poll recovers nothing, so that one [Runner.Guard] can cover a whole batch of calls.
func (rn *Runner) Poll(t *poll.Task) (again bool) {
	if t.Signalled() && !rn.accept(t) {
		return false
	}
	rn.Enter(t)
	ready := t.Body().Poll(rn.Context())
	rn.Exit()
	switch place := t.Place(); {
	case ready:
		rn.finish(t)
	case t.Canceled():
		rn.abort(t, taskerr.ErrCanceled)
	case rn.Yielded():
		return true
	case place.Armed:
		place.Queued = false
	default:
		return !rn.suspend(t)
	}
	return false
}

// accept takes note of what has happened to t from outside, and reports whether it is
// to be polled.
func (rn *Runner) accept(t *poll.Task) bool {
	t.Accept()
	if !t.Done() && t.Canceled() {
		rn.abort(t, taskerr.ErrCanceled)
	}
	return !t.Done()
}

// suspend makes a pending task wait for a wake. It fails if one has come.
func (rn *Runner) suspend(t *poll.Task) bool {
	place, s := t.Place(), rn.set
	if !place.Listed {
		s.first.mu.Lock()
		s.first.list(t)
		s.first.mu.Unlock()
	}
	if !t.TookWaker() {
		observer.WarnUnwakeable(&rn.Worker, t)
	}
	if !t.Arm() {
		return false
	}
	if s.owner != nil {
		place.Queued, place.Armed = false, true
	}
	return true
}

// finish ends a task that is ready.
func (rn *Runner) finish(t *poll.Task) {
	rn.retire(t)
	t.Body().Release()
	if !t.Complete(rn.Context()) {
		rn.fail(t, taskerr.ErrCanceled, t.Body().Discard)
	}
}

// abort ends a task whose future is not ready.
func (rn *Runner) abort(t *poll.Task, err error) {
	rn.retire(t)
	rn.fail(t, err, t.Body().Drop)
}

// fail runs cleanup and then, come what may, resolves the handle with err.
func (rn *Runner) fail(t *poll.Task, err error, cleanup func()) {
	defer t.Fail(rn.Context(), err)
	t.Home().Report(panics.Try(cleanup))
}

// retire takes t out of the Set. That comes before its handle resolves, so that
// whoever holds the handle finds the counts up to date.
func (rn *Runner) retire(t *poll.Task) {
	q, s := SubsetOf(t.Home()), rn.set
	if s.owner != nil {
		q.tally.Finished++
		rn.CancelTimer(t)
	}
	if !t.Place().Listed {
		return
	}
	sh := s.shardOf(t)
	sh.mu.Lock()
	sh.unlist(t)
	if s.owner != nil {
		q.publish()
	}
	r, draining := s.run, len(s.drains) > 0 && len(sh.live) <= 1
	sh.mu.Unlock()

	if r != nil && r.root == t {
		rn.Turn.Stop()
		r.stop()
	} else if s.config.MaxTasks > 0 {
		s.counted.Add(-1)
	}
	if draining && rn.PollsAllTasks {
		s.wakeDrains(rn.Context())
	}
}

// Guard calls batch, and again whenever a task's panic cuts it short.
func (rn *Runner) Guard(batch func()) {
	for returned := false; !returned; {
		returned = rn.Try(batch)
	}
}

// Try calls batch. If a task panics or calls runtime.Goexit in it, Try ends that task.
func (rn *Runner) Try(batch func()) (returned bool) {
	defer func() {
		t := rn.Context().Task()
		if t == nil {
			return // not a task's panic, so not ours to stop
		}
		rn.Exit()
		err := taskerr.ErrGoexit
		defer func() { rn.abort(t, err) }() // even if the hook does not return
		if v := recover(); v != nil {
			p := rn.Context().Capture(v)
			err = p
			if rn.set.owner != nil {
				SubsetOf(t.Home()).tally.Panicked++
			}
			t.Home().Report(panics.List{p})
		}
	}()
	batch()
	return true
}
