package poll

import (
	"github.com/futures/futures/internal/leaf/drop"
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

	Turn   Turn
	Timers *timer.Wheel // nil if the executor has none
	Nest   Nest

	PollsAllTasks bool // of its executor
	Observed      bool // a wrapper of the running task's Body wants to hear of its waits
	WillRelease   bool // Release will be called, so attachments may hold what must be closed
	Attachments   Attachments

	// Inbox is set if the Worker is the Owner of its queues.
	Inbox   Inbox
	posting Context // see Posting

	lazy      bool // see BeginLazy
	afterTurn fifo.Queue[waker.Waker]

	idlers []*Idler
	thrown *panics.Panic // see Context.Rethrow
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

// A Nest is what the futures of the poll in progress tell those inside them. It is no
// attachment, because every await reads it.
type Nest struct {
	Direct    any   // the future that is being polled with no deferred call to drop it
	Depth     int32 // how many async bodies the poll is inside
	Level     uint8 // how deep a recursion is, on its way from caller to callee
	OffThread bool  // the poll has moved from the Worker's goroutine to another thread lock

	Deadline Deadline
}

// Release lets go of the attachments, and calls Close on those that have it. It comes before
// the goroutine leaves the executor, which may come back under another thread lock.
func (w *Worker) Release() {
	attachments := drop.Take(&w.Attachments)
	w.Nest, w.WillRelease = Nest{}, false
	for v := range attachments.All {
		if c, ok := v.(interface{ Close() }); ok {
			c.Close()
		}
	}
}

// Init prepares a zero Worker to poll the tasks of q.
func (w *Worker) Init(q *Queue) { w.ctx.worker, w.posting.worker, w.scope = w, w, &q.Scope }

// Context returns the Context that the Worker's polls receive.
func (w *Worker) Context() *Context { return &w.ctx }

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
