package sched

import (
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/waker"
)

// This file is the side of a Task that belongs to the owner of its handle.

// Await arranges for w to be woken when the task is done, in place of any
// earlier waker. If the task is done already it returns true instead.
func (t *Task) Await(w waker.Waker) bool {
	if !t.change(0, awaiting) {
		return true
	}
	t.awaiter = w
	if !t.change(awaiting, 0) {
		t.awaiter = nil
		return true
	}
	return false
}

// change sets and clears bits, unless the task is done.
func (t *Task) change(set, unset uint32) bool {
	for {
		old := t.word.Load()
		if old&done != 0 {
			return false
		}
		if word := old&^unset | set; word == old || t.word.CompareAndSwap(old, word) {
			return true
		}
	}
}

// Claim records that the outcome of a task that is done has been taken, and
// returns its error.
func (t *Task) Claim() error {
	t.word.Or(closed | detached)
	return t.body.TakeErr()
}

// TryClaim is the usual case of Claim: it takes the outcome if that is there,
// and is an output with no error.
func (t *Task) TryClaim() bool {
	word := t.word.Load()
	return word&(done|detached) == done && !t.fallible && t.word.CompareAndSwap(word, word|closed|detached)
}

// Detach gives up the outcome, and with cancel the task too. It does nothing
// if the outcome has been taken or given up.
func (t *Task) Detach(cancel bool) {
	if t.Detached() {
		return
	}
	if t.change(detached, awaiting) {
		t.awaiter = nil
		if cancel {
			t.Cancel()
		}
		return
	}
	switch t.word.Or(closed|detached) & (closed | detached) {
	case 0:
		t.home.Report(panics.Try(t.body.Discard))
	case closed:
		_ = t.body.TakeErr() // a task may outlive its handle; see Alloc
	}
}

// Detached reports whether the outcome has been taken or given up.
func (t *Task) Detached() bool { return t.word.Load()&detached != 0 }

// Closed reports whether the task is done and has no output.
func (t *Task) Closed() bool { return t.word.Load()&closed != 0 }

// Block claims the handle for a goroutine that will wait on it, and reports
// whether it was free. Unblock frees it.
func (t *Task) Block() bool { return t.word.Or(blocking)&blocking == 0 }

// Unblock undoes Block.
func (t *Task) Unblock() { t.word.And(^blocking) }
