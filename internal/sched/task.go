package sched

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/waker"
)

// The errors that package task exports.
var (
	ErrCanceled = error(canceledError{})
	ErrClosed   = errors.New("task: executor closed")
	ErrRunning  = errors.New("task: executor is already running")
	ErrFull     = errors.New("task: executor is at its limit of live tasks")
	ErrGoexit   = fmt.Errorf("%w: it called runtime.Goexit", ErrCanceled)
)

type canceledError struct{}

func (canceledError) Error() string { return "task: canceled" }
func (canceledError) Unwrap() error { return context.Canceled }

// The five states of a task, and where each is kept:
//
//	scheduled  in a queue, exactly once     not armed, or Task.queued in a Loop
//	running    being polled                 Worker.task
//	completed  the output awaits the handle done
//	closed     no output, now or ever       done|closed
//	handle     the output may be wanted     not detached
//
// A live task that is neither scheduled nor running is waiting. The bits of
// Task.word are the part that any goroutine may touch:
const (
	// armed: the next Wake must hand the task to its executor. That Wake clears
	// the bit, so the task is handed over once. Until the executor sets it again,
	// it is bound to look at notified. A new task is not armed.
	armed uint32 = 1 << iota
	// notified: a Wake came after the start of the last poll.
	notified
	// canceled: the next run drops the future. Never set after done.
	canceled
	// done: the future is gone, and Task.body holds the outcome. Final.
	done
	// closed: the task failed, or its output was taken or discarded. Implies done.
	closed
	// detached: the handle has given up the outcome, or taken it.
	detached
	// awaiting: Task.awaiter is set and belongs to whoever sets done. While the
	// bit is clear, the field belongs to the handle.
	awaiting
	// polling: the task is running, outside a Loop. Only dumps look at it.
	polling
	// blocking: a goroutine is in JoinHandle.Wait.
	blocking
	// watched: Task.watchers has someone to wake before the task is armed.
	watched
)

// A Body is the typed part of a task.
type Body interface {
	// Poll polls the future. If that is ready, it keeps the output and returns
	// true, and Release then lets go of the future.
	Poll(*Context) bool
	Release()
	// Drop drops the future, and Discard the output.
	Drop()
	Discard()
	// TakeErr returns the error to go with the output, and lets go of it.
	TakeErr() error
	// Future returns the future, for diagnostics.
	Future() any
}

// failure replaces the Body of a task that ended with no output, which saves
// every task a field.
type failure struct {
	Body
	err error
}

func (f *failure) TakeErr() error {
	if f == cancellation { // which tasks share
		return f.err
	}
	return drop.Take(&f.err)
}

var cancellation = &failure{err: ErrCanceled}

// A Task is the head of a spawned future.
type Task struct {
	body     Body
	home     *Queue
	awaiter  waker.Waker
	watchers atomic.Pointer[watchers] // made on first use
	word     atomic.Uint32
	index    uint32 // in Set.live; guarded by Set.mu

	// These belong to the goroutine that may poll the task.
	fallible  bool  // Body.TakeErr may be non-nil; fixed once done
	listed    bool  // in Set.live
	tookWaker bool  // some poll has asked for the waker
	queued    bool  // in a Loop: in its queue's ring, or running
	released  bool  // in a Loop: armed, or on its way through the inbox
	chunked   uint8 // in a Loop: its part of Worker.chunked
}

// Init prepares a zero Task for a Body whose error is always nil.
func (t *Task) Init(b Body) { t.body = b }

// InitFallible prepares a zero Task for any Body.
func (t *Task) InitFallible(b Body) { t.body, t.fallible = b, true }

// Wake schedules the task from any goroutine.
func (t *Task) Wake() { t.signal(notified) }

// Cancel asks the task's executor to drop it.
func (t *Task) Cancel() { t.signal(notified | canceled) }

// signal sets bits and has the executor look at them, unless the task is done.
func (t *Task) signal(bits uint32) bool {
	for {
		old := t.word.Load()
		if old&done != 0 {
			return false
		}
		if t.word.CompareAndSwap(old, old&^armed|bits) {
			if old&armed != 0 {
				t.home.set.push(t)
			}
			return true
		}
	}
}

// arm gives the task up to its wakers. It fails if a wake has already come.
func (t *Task) arm() bool {
	for {
		old := t.word.Load()
		if old&notified != 0 {
			return false
		}
		if old&watched != 0 {
			t.wakeWatchers()
		} else if t.word.CompareAndSwap(old, old|armed) {
			return true
		}
	}
}

// fail publishes f in place of an output. c may be nil.
func (t *Task) fail(c *Context, f *failure) {
	t.body, t.fallible = f, true
	word := t.word.Or(done | closed)
	if t.notify(c, word); word&detached != 0 {
		_ = f.TakeErr() // nobody else will
	}
}

// notify tells those who wait that t has ended. word is from just before that.
func (t *Task) notify(c *Context, word uint32) {
	if word&awaiting != 0 {
		Wake(c, drop.Take(&t.awaiter))
	}
	if word&watched != 0 {
		t.wakeWatchers()
	}
}

// Done reports whether the future is gone.
func (t *Task) Done() bool { return t.word.Load()&done != 0 }

// Admitted reports whether some Set has taken the task.
func (t *Task) Admitted() bool { return t.home != nil }

// Home returns the task's queue, or nil if no Set has taken it.
func (t *Task) Home() *Queue { return t.home }

// Reject ends a task that no Set has taken.
func (t *Task) Reject(err error) { t.reject(err, panics.Log) }

func (t *Task) reject(err error, report func(*panics.Panic)) {
	defer t.fail(nil, &failure{err: err})
	for _, p := range panics.Try(t.body.Drop) {
		report(p)
	}
}
