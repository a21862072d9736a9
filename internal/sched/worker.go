package sched

import (
	"fmt"
	"log/slog"

	"github.com/futures/futures/internal/panics"
)

// A Worker is the state of one goroutine that polls tasks.
type Worker struct {
	ctx    Context
	task   *Task  // being polled, or nil
	queue  *Queue // of that task
	loop   *Loop  // set if this worker owns a Loop
	set    *Set   // nil when polling by hand
	rewake bool   // the task woke itself through the Context
	turn   turn
	thrown *panics.Panic // see Context.Rethrow
}

func (w *Worker) init(s *Set) {
	w.ctx.worker, w.set, w.queue = w, s, &s.main
}

// owns reports whether t's plain fields belong to this worker.
func (w *Worker) owns(t *Task) bool { return w.loop != nil && t.home.set == w.set }

// poll runs t once and reports whether it is left pending. It recovers nothing:
// one call of guard covers a whole batch of polls.
func (w *Worker) poll(t *Task) (pending bool) {
	if word := t.word.Load(); word&(notified|done) != 0 {
		if word&done != 0 {
			return false
		}
		if t.word.And(^notified)&canceled != 0 {
			w.abort(t, cancellation)
			return false
		}
	}
	w.task, w.rewake, w.turn.steps = t, false, stride{}
	ready := t.body.Poll(&w.ctx)
	w.task = nil
	switch {
	case ready:
		w.retire(t)
		if !t.complete(&w.ctx) {
			w.end(t, cancellation, t.body.Discard)
		}
	case t.word.Load()&canceled != 0:
		w.abort(t, cancellation)
	default:
		return true
	}
	return false
}

// suspend makes a pending task wait for a wake. It fails if one has come.
func (w *Worker) suspend(t *Task) bool {
	if !t.tookWaker {
		t.tookWaker = true
		slog.Warn("futures: a task returned Pending without taking its waker, so nothing can wake it",
			"future", fmt.Sprintf("%T", t.body.Future()))
	}
	return t.arm()
}

// guard calls batch, and again whenever a task's panic cuts it short.
func (w *Worker) guard(batch func()) {
	for !w.try(batch) {
	}
}

func (w *Worker) try(batch func()) (returned bool) {
	defer func() {
		t := w.task
		if t == nil {
			return // not a task's panic, so not ours to stop
		}
		w.task = nil
		f := &failure{err: ErrGoexit}
		defer w.abort(t, f) // even if the hook does not return
		if v := recover(); v != nil {
			p := w.ctx.Capture(v)
			f.err = p
			w.set.report(p)
		}
	}()
	batch()
	return true
}

// abort ends a task whose future is not ready.
func (w *Worker) abort(t *Task, f *failure) {
	w.retire(t)
	w.end(t, f, t.body.Drop)
}

// end runs cleanup and then, come what may, resolves the handle with f.
func (w *Worker) end(t *Task, f *failure, cleanup func()) {
	defer t.fail(&w.ctx, f)
	w.set.report(panics.Try(cleanup)...)
}

// retire takes t off the books. That comes before its handle resolves, so that
// whoever holds the handle finds the counts up to date.
func (w *Worker) retire(t *Task) {
	if t.listed {
		w.set.unlist(w, t)
	} else {
		t.home.tally.Finished++
	}
}
