package poll

import (
	"sync/atomic"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/waker"
)

// The five states of a task, and where each is kept:
//
//	scheduled  in a queue, exactly once     not armed, or Place.Queued
//	running    being polled                 Context.task
//	completed  the output awaits the handle done
//	closed     no output, now or ever       done|closed
//	handle     the output may be wanted     not detached
//
// A live task that is neither scheduled nor running is waiting. The bits of
// Task.word are the part that any goroutine may touch. Any of them can be set
// together, except as follows:
//
//   - armed is never set with notified or watched. Whatever sets one of those clears it,
//     and Arm does not set it until both are clear.
//   - canceled is set along with notified, and stays when Accept has cleared that.
//   - closed is never set without done.
//   - At most one of awaiting, registering and detached is set while the task is live.
//   - Once done is set, only closed, detached, blocking and submitted go on meaning
//     anything. The others may stay as the task's last moments left them.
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
	// polling: the task is running, in a Queue with no Owner. Only dumps look at it.
	polling
	// blocking: a goroutine is in JoinHandle.Wait.
	blocking
	// registering: a poll of the handle is setting Task.awaiter.
	registering
	// submitted: Task.home was set under a lock, and may be read from any goroutine.
	submitted
	// watched: Task.extras has someone to wake before the task is armed.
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
	// Err returns the error to go with the output. It is called once.
	Err() error
	// Future returns the future, for diagnostics.
	Future() any
}

// Find returns the outermost layer of b that is a T. A layer that wraps another has a
// method Unwrap.
func Find[T any](b Body) (found T, ok bool) {
	for {
		wrapper, wraps := b.(interface{ Unwrap() Body })
		if found, ok = b.(T); ok || !wraps {
			return found, ok
		}
		b = wrapper.Unwrap()
	}
}

// failure replaces the Body of a task that ended with no output, which saves
// every task a field.
type failure struct {
	Body
	err error
}

func (f *failure) Err() error { return f.err }

var cancellation = &failure{err: taskerr.ErrCanceled}

// A Task is the head of a spawned future.
type Task struct {
	body      Body
	home      *Queue
	awaiter   waker.Waker
	extras    atomic.Pointer[extras] // made on first use
	word      atomic.Uint32
	place     Place
	made      bool  // it is not the zero Task
	tookWaker bool  // some poll has asked for the waker
	timers    uint8 // how many it has set, up to fewTimers; see Context.WakeBy
}

// extras are the parts of a Task that most tasks never need.
type extras struct {
	watchers
	timer       timer.Timer // see Context.WakeBy
	attachments Attachments
}

func (t *Task) needExtras() *extras {
	if t.extras.Load() == nil {
		t.extras.CompareAndSwap(nil, new(extras))
	}
	return t.extras.Load()
}

// Attachments returns what is kept with t, for its own polls. Unless create is set, the result
// is nil for a task that has no room for any yet.
func (t *Task) Attachments(create bool) *Attachments {
	if !create && t.extras.Load() == nil {
		return nil
	}
	return &t.needExtras().attachments
}

// A Place is where its executor keeps a Task. Except for Index, it belongs to the
// goroutine that may poll the task.
type Place struct {
	Index  uint32 // in the executor's list of live tasks, under the lock of that
	Shard  uint8  // which list
	Listed bool   // it is in one

	// These are used only in a Queue with an Owner.
	Queued bool // it is in Ready, or running, or has ended
	Armed  bool // it is armed, or on its way to the Owner through Push
}

// A Ref is a Task that can be given to a program, as a future.TaskRef.
type Ref struct{ task *Task }

// Ref returns the Ref of t, which may be nil.
func (t *Task) Ref() Ref { return Ref{t} }

// Task undoes [Task.Ref].
func (r Ref) Task() *Task { return r.task }

// SameExecutor reports whether r and s are tasks of one executor. Both must have been polled.
func (r Ref) SameExecutor(s Ref) bool {
	if r.task == nil || s.task == nil {
		return false
	}
	p, q := r.task.home, s.task.home
	return p != nil && q != nil && (p == q || p.Owner != nil && p.Owner == q.Owner)
}

// Init prepares a zero Task.
func (t *Task) Init(b Body) { t.body, t.made = b, true }

// Made reports whether Init has been called.
func (t *Task) Made() bool { return t.made }

// Body returns the Body of a live task.
func (t *Task) Body() Body { return t.body }

// Wrap replaces the Body of a live task with one that wraps it.
func (t *Task) Wrap(b Body) { t.body = b }

// Place returns the executor's part of t.
func (t *Task) Place() *Place { return &t.place }

// Home returns the task's queue, or nil if no executor has taken it.
func (t *Task) Home() *Queue { return t.home }

// Admit records that the executor of q has taken the task.
func (t *Task) Admit(q *Queue) { t.home = q }

// Submit is Admit for a task that another goroutine may ask about, with Submitted.
func (t *Task) Submit(q *Queue) {
	t.home = q
	t.word.Or(submitted)
}

// Submitted reports, from any goroutine, whether Submit has been called.
func (t *Task) Submitted() bool { return t.word.Load()&submitted != 0 }

// Wake schedules the task from any goroutine.
func (t *Task) Wake() { t.signal(notified) }

// Cancel asks the task's executor to drop it.
func (t *Task) Cancel() { t.signal(notified | canceled) }

// signal sets bits and has the executor look at them, unless the task is done.
func (t *Task) signal(bits uint32) bool {
	live, mustPush := t.disarm(bits)
	if mustPush {
		t.home.Executor.Push(t)
	}
	return live
}

// post is Wake on the goroutine of the task's Owner.
func (t *Task) post(in Inbox) {
	if _, mustPush := t.disarm(notified); mustPush {
		in.PostOwn(t)
	}
}

// disarm sets bits, unless the task is done.
func (t *Task) disarm(bits uint32) (live, wasArmed bool) {
	for {
		old := t.word.Load()
		if old&done != 0 {
			return false, false
		}
		if t.word.CompareAndSwap(old, old&^armed|bits) {
			return true, old&armed != 0
		}
	}
}

// TookWaker reports whether any poll of t has asked for its waker.
func (t *Task) TookWaker() bool { return t.tookWaker }

// Signalled reports whether Accept has anything to do.
func (t *Task) Signalled() bool { return t.word.Load()&(notified|watched|done) != 0 }

// Accept takes note of the wakes so far, just before a poll.
func (t *Task) Accept() {
	if t.word.And(^notified)&(done|watched) == watched {
		t.extras.Load().countPoll()
	}
}

// Arm gives the task up to its wakers. It fails if a wake has already come.
func (t *Task) Arm() bool {
	for {
		old := t.word.Load()
		if old&notified != 0 {
			return false
		}
		if old&watched != 0 {
			t.wakeWatchers()
		} else if t.word.CompareAndSwap(old, old&^polling|armed) {
			return true
		}
	}
}

// Complete publishes the output of a task whose future is ready. It fails if the task
// has been cancelled or detached, and so nobody is to have the output.
func (t *Task) Complete(c *Context) bool {
	for word := t.word.Load(); word&(canceled|detached) == 0; word = t.word.Load() {
		if t.word.CompareAndSwap(word, word|done) {
			t.notify(c, word)
			return true
		}
	}
	return false
}

// Fail publishes err in place of an output. c may be nil.
func (t *Task) Fail(c *Context, err error) {
	t.body = cancellation
	if err != cancellation.err { //nolint:errorlint // only saves an allocation
		t.body = &failure{err: err}
	}
	t.notify(c, t.word.Or(done|closed))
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

// Reject ends a task that no executor has taken. A panic in its Drop is reported to q,
// which may be nil.
func (t *Task) Reject(err error, q *Queue) {
	defer t.Fail(nil, err)
	q.Report(panics.Try(t.body.Drop))
}

// SetPolling records, for dumps, whether the task is running. Arm clears it too.
func (t *Task) SetPolling(running bool) {
	if running {
		t.word.Or(polling)
	} else {
		t.word.And(^polling)
	}
}

// Polling reports what SetPolling recorded.
func (t *Task) Polling() bool { return t.word.Load()&polling != 0 }

// Armed reports whether the task has been given up to its wakers, and none has come.
func (t *Task) Armed() bool { return t.word.Load()&armed != 0 }

// Canceled reports whether Cancel has been called on a live task.
func (t *Task) Canceled() bool { return t.word.Load()&canceled != 0 }

// Done reports whether the future is gone.
func (t *Task) Done() bool { return t.word.Load()&done != 0 }
