package sched

import (
	"context"

	"github.com/futures/futures/internal/panics"
)

// A Worker is the state of one goroutine that polls tasks.
type Worker struct {
	ctx      Context // its task is the one being polled, or nil
	queue    *Queue  // of that task
	loop     *Loop   // set if this worker owns a Loop
	set      *Set    // nil when polling by hand
	values   context.Context
	poll     pollState
	turn     turn
	sole     bool // it polls every task of its Set
	guest    bool // it is one call of Task.Run
	settling bool // it counts in Set.settling
	idlers   []*Idler
	locals   Locals
	observed *observed // the body being polled, if it is one
	blamed   *Task     // see Context.Blame
	culprit  string
	chunk    any           // see Alloc
	chunked  int           // live tasks that are in chunks
	thrown   *panics.Panic // see Context.Rethrow
}

// pollState starts afresh with each poll. It is eight bytes, so that takes one store.
type pollState struct {
	_       [0]uint64 // pads it
	steps   stride    // of library loops
	rewake  bool      // the task woke itself through the Context
	grace   uint8     // see Context.Tired
	spawns  uint8     // see Alloc
	pooled  bool      // see Context.Pooled
	collect bool      // see Seat.Leave
}

func (w *Worker) init(s *Set) {
	w.ctx.worker, w.set, w.queue = w, s, &s.main
}

// owns reports whether t's plain fields belong to this worker.
func (w *Worker) owns(t *Task) bool { return w.loop != nil && t.home.set == w.set }

// A poll is enter, accept, Body.Poll, and finish, abort or suspend. The hot loops
// spell that out to save a call, and recover nothing: one guard covers a whole batch.

// enter makes t the running task.
func (w *Worker) enter(t *Task) {
	w.ctx.task = t
	w.poll = pollState{}
}

// accept takes note of what has happened to t from outside, and reports whether
// it is to be polled. It may be skipped if t is not notified, watched or done.
func (w *Worker) accept(t *Task) bool {
	word := t.word.And(^notified)
	if word&(done|canceled) == canceled {
		w.abort(t, cancellation)
	} else if word&(done|watched) == watched {
		t.watchers.Load().countPoll()
	}
	return word&(done|canceled) == 0
}

// finishFast is finish for a task of a Loop, but for the call of Release. It
// fails if the task is listed, or has been woken, or its handle has been used.
func (w *Worker) finishFast(t *Task) bool {
	if t.listed || !t.word.CompareAndSwap(0, done) {
		return false
	}
	w.queue.tally.Finished++
	w.chunked -= int(t.chunked)
	return true
}

// finish ends a task that is ready.
func (w *Worker) finish(t *Task) {
	w.retire(t)
	t.body.Release()
	for word := t.word.Load(); word&(canceled|detached) == 0; word = t.word.Load() {
		if t.word.CompareAndSwap(word, word|done) {
			t.notify(&w.ctx, word)
			return
		}
	}
	w.end(t, cancellation, t.body.Discard) // nobody is to have the output
}

// suspend makes a pending task wait for a wake. It fails if one has come.
func (w *Worker) suspend(t *Task) bool {
	w.ctx.task = nil
	if !t.tookWaker {
		t.tookWaker = true
		w.reportUnwakeable(t)
	}
	return t.arm()
}

// spent is the slow path of Context.Spent. Once the turn is over, every step is due.
func (w *Worker) spent() bool {
	over := w.turn.pace(&w.poll.steps, maxStepStride)
	if over {
		w.poll.steps = stride{}
	}
	return over
}

// guard calls batch, and again whenever a task's panic cuts it short.
func (w *Worker) guard(batch func()) {
	for returned := false; !returned; {
		returned = w.try(batch)
	}
}

func (w *Worker) try(batch func()) (returned bool) {
	defer func() {
		w.chunk = nil
		t := w.ctx.task
		if t == nil {
			return // not a task's panic, so not ours to stop
		}
		w.ctx.task = nil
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
	w.ctx.task = nil
	w.chunked -= int(t.chunked)
	if t.listed {
		w.set.unlist(w, t)
	} else {
		t.home.tally.Finished++
	}
}
