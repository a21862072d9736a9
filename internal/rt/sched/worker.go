package sched

import (
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/poll"
)

// A Worker polls the tasks of a Set on one goroutine.
type Worker struct {
	poll.Worker
	set *Set
}

func (w *Worker) init(s *Set) {
	w.set = s
	w.Init(&s.main.Queue)
}

// Poll takes t through one poll, and reports whether it needs another. If not, t has
// ended or is waiting, and is no longer the caller's.
//
// Poll recovers nothing, so that one [Worker.Guard] can cover a whole batch of calls.
func (w *Worker) Poll(t *poll.Task) (again bool) {
	if t.Signalled() && !w.accept(t) {
		return false
	}
	w.Enter(t)
	ready := t.Body().Poll(w.Context())
	w.Exit()
	switch place := t.Place(); {
	case ready:
		w.finish(t)
	case t.Canceled():
		w.abort(t, taskerr.ErrCanceled)
	case w.Yielded():
		return true
	case place.Armed:
		place.Queued = false
	default:
		return !w.suspend(t)
	}
	return false
}

// accept takes note of what has happened to t from outside, and reports whether it is
// to be polled.
func (w *Worker) accept(t *poll.Task) bool {
	t.Accept()
	if !t.Done() && t.Canceled() {
		w.abort(t, taskerr.ErrCanceled)
	}
	return !t.Done()
}

// suspend makes a pending task wait for a wake. It fails if one has come.
func (w *Worker) suspend(t *poll.Task) bool {
	place, s := t.Place(), w.set
	if !place.Listed {
		s.first.mu.Lock()
		s.first.list(t)
		s.first.mu.Unlock()
	}
	w.CheckWakeable(t)
	if !t.Arm() {
		return false
	}
	if s.owner != nil {
		place.Queued, place.Armed = false, true
	}
	return true
}

// finish ends a task that is ready.
func (w *Worker) finish(t *poll.Task) {
	w.retire(t)
	t.Body().Release()
	if !t.Complete(w.Context()) {
		w.fail(t, taskerr.ErrCanceled, t.Body().Discard)
	}
}

// abort ends a task whose future is not ready.
func (w *Worker) abort(t *poll.Task, err error) {
	w.retire(t)
	w.fail(t, err, t.Body().Drop)
}

// fail runs cleanup and then, come what may, resolves the handle with err.
func (w *Worker) fail(t *poll.Task, err error, cleanup func()) {
	defer t.Fail(w.Context(), err)
	t.Home().Report(panics.Try(cleanup))
}

// retire takes t out of the Set. That comes before its handle resolves, so that
// whoever holds the handle finds the counts up to date.
func (w *Worker) retire(t *poll.Task) {
	q, s := QueueOf(t.Home()), w.set
	if s.owner != nil {
		q.tally.Finished++
		w.CancelTimer(t)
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
		w.Turn.Stop()
		r.stop()
	} else if s.config.MaxTasks > 0 {
		s.counted.Add(-1)
	}
	if draining && w.Sole {
		s.wakeDrains(w.Context())
	}
}

// Guard calls batch, and again whenever a task's panic cuts it short.
func (w *Worker) Guard(batch func()) {
	for returned := false; !returned; {
		returned = w.Try(batch)
	}
}

// Try calls batch. If a task panics or calls runtime.Goexit in it, Try ends that task.
func (w *Worker) Try(batch func()) (returned bool) {
	defer func() {
		t := w.Context().Task()
		if t == nil {
			return // not a task's panic, so not ours to stop
		}
		w.Exit()
		err := taskerr.ErrGoexit
		defer func() { w.abort(t, err) }() // even if the hook does not return
		if v := recover(); v != nil {
			p := w.Context().Capture(v)
			err = p
			t.Home().Report(panics.List{p})
		}
	}()
	batch()
	return true
}
