package poll

import (
	"context"

	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/waker"
)

// A Worker is the state of one goroutine that polls.
type Worker struct {
	ctx   Context // its task is the one being polled, or nil
	scope *Scope
	poll  progress

	Turn          Turn
	Timers        *timer.Wheel // nil if the executor has none
	Driver        any          // the layer above, for the optional interfaces that it offers
	PollsAllTasks bool         // it polls every task of its executor
	Stacks        Stacks

	// Inbox is set if the Worker is the Owner of its queues.
	Inbox   Inbox
	posting Context // see Posting

	// Observer is set while diagnostics follow the poll in progress.
	Observer Observer

	lazy      bool // see BeginLazy
	afterTurn fifo.Queue[waker.Waker]

	idlers  []*Idler
	blamed  *Task // see Context.Blame
	culprit string
	thrown  *panics.Panic // see Context.Rethrow
}

// An Inbox is where the tasks of an Owner go when they are woken with no Context.
type Inbox interface {
	// PostOwn is Executor.Push on the Owner's goroutine, where it needs no lock.
	PostOwn(t *Task)
}

// progress starts afresh with each poll.
type progress struct {
	extraSteps int32 // see Context.Descend
	steps      Stride
	yielded    bool  // the task woke itself through the Context
	stepped    bool  // a step has been counted, so the descent is over
	children   uint8 // see Context.ChildEndsTurn
	overruns   uint8 // see Context.Overrun
}

// Stacks is what a Worker keeps for futures that run on stacks of their own.
type Stacks struct {
	// Pool holds idle stacks. It may be set only while Pooling is. It is closed before
	// the goroutine leaves the executor, which may come back under another thread lock.
	Pool    interface{ Close() }
	Pooling bool
	// Count, if set, is told of each stack that is tied to the goroutine's thread lock:
	// +1 when it is made, and -1, from any goroutine, when it ends.
	Count interface{ Add(int32) int32 }
	// Goroutine is the id that an Observer keeps for the polling goroutine.
	Goroutine string
	// Direct is the future that a compiled body is polling with no deferred call of its own.
	Direct any
	Nesting
	// Level is what a compiled function that recurses is handing to its callee.
	Level uint8
}

// Nesting tells of the async bodies that the poll in progress is inside.
type Nesting struct {
	Depth int32 // their number
	// OffThread is set if one has a goroutine of its own, and so the poll is under
	// another thread lock than the executor.
	OffThread bool
}

// Close closes the Pool and resets s.
func (s *Stacks) Close() {
	pool := s.Pool
	*s = (Stacks{})
	if pool != nil {
		pool.Close()
	}
}

// An Observer follows a poll from goroutine to goroutine.
type Observer interface {
	// Resumed says that the poll goes on in the calling goroutine. id is the Observer's
	// to use, and must be kept with that goroutine.
	Resumed(id *string)
	// Labels returns the profiler's labels for the task, or nil.
	Labels() context.Context
	// Debugged reports whether the task is to record where it waits, and what it takes.
	Debugged() bool
	// Track, for a debugged task, reports a leak at the end of the run unless untrack has
	// been called.
	Track(describe func() (what, line string)) (untrack func())
}

// Init prepares a zero Worker to poll the tasks of q.
func (w *Worker) Init(q *Queue) { w.ctx.worker, w.posting.worker, w.scope = w, w, &q.Scope }

// Debugged reports whether the running task is; see [Observer].
func (w *Worker) Debugged() bool { return w.Observer != nil && w.Observer.Debugged() }

// Context returns the Context that the Worker's polls receive.
func (w *Worker) Context() *Context { return &w.ctx }

// Posting returns a Context that is good only for wakes, or nil if w has no Inbox. They cost less
// than Waker.Wake, but unlike those of a poll's own Context they run tasks in just the same order.
func (w *Worker) Posting() *Context {
	if w.Inbox == nil {
		return nil
	}
	return &w.posting
}

// Enter makes t the running task.
func (w *Worker) Enter(t *Task) {
	// While whole polls are short, so are their first steps, which then need no look at the clock.
	unchecked := w.Turn.polls.length / (maxPollStride / firstStepStride)
	w.ctx.task, w.poll = t, progress{steps: Stride{unchecked, unchecked}}
}

// Exit undoes Enter.
func (w *Worker) Exit() { w.ctx.task = nil }

// Yielded reports whether the running task has woken itself through the Context.
func (w *Worker) Yielded() bool { return w.poll.yielded }
