package poll

import (
	"runtime"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/waker"
)

// This file is the side of a Task that belongs to the owner of its handle.

// Await arranges for w to be woken when the task is done, in place of any earlier
// waker. If the task is done or detached already, it returns true instead.
func (t *Task) Await(w waker.Waker) bool {
	return t.await(func(waker.Waker) waker.Waker { return w })
}

// AwaitIn is Await for a poll of the handle. See [Context.Awaiter].
func (t *Task) AwaitIn(c *Context) bool { return t.await(c.Awaiter) }

func (t *Task) await(next func(old waker.Waker) waker.Waker) (over bool) {
	if !t.ownAwaiter(registering) {
		return true
	}
	t.awaiter = next(t.awaiter)
	for old := t.word.Load(); old&done == 0; old = t.word.Load() {
		if t.word.CompareAndSwap(old, old&^registering|awaiting) {
			return false
		}
	}
	// The task ended meanwhile, and woke nobody.
	if all, ok := drop.Take(&t.awaiter).(*awaiters); ok {
		others := (*all)[:len(*all)-1]
		others.Wake()
	}
	return true
}

// ownAwaiter makes t.awaiter the caller's, and sets bit, which keeps other callers out.
// It fails if the task is done or detached.
func (t *Task) ownAwaiter(bit uint32) bool {
	for old := t.word.Load(); old&(done|detached) == 0; old = t.word.Load() {
		if old&registering != 0 { // by a second task that awaits the handle, for a moment
			runtime.Gosched()
		} else if t.word.CompareAndSwap(old, old&^awaiting|bit) {
			return true
		}
	}
	return false
}

// Claim takes the outcome of a task that is done, and returns its error. It fails if
// the outcome has been taken or given up.
func (t *Task) Claim() (ok bool, err error) {
	if t.word.Or(closed|detached)&detached != 0 {
		return false, nil
	}
	return true, t.body.Err()
}

// Detach gives up the outcome, and with cancel the task too. It does nothing
// if the outcome has been taken or given up.
func (t *Task) Detach(cancel bool) {
	if t.ownAwaiter(detached) {
		if cancel {
			t.Cancel()
		}
		if all, ok := drop.Take(&t.awaiter).(*awaiters); ok && all.severalTasks() {
			all.Wake() // or those that did not give up would wait for ever
		}
	} else if !t.Detached() && t.word.Or(closed|detached)&(closed|detached) == 0 {
		t.home.Report(panics.Try(t.body.Discard))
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
