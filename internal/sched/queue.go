package sched

import (
	"time"

	"github.com/futures/futures/internal/fifo"
	"github.com/futures/futures/internal/panics"
)

// Stats counts the work of a Queue.
type Stats struct {
	Spawned, Finished, Polls uint64
	Runtime, Delay, MaxDelay time.Duration
}

// A Queue is the home of a task. Only the queues of a Loop hold their ready
// tasks themselves, and only a Loop has more than one.
type Queue struct {
	set *Set

	// These belong to the Loop's goroutine.
	ring    fifo.Queue[*Task]
	active  bool          // the executor knows that there is work here
	since   time.Duration // when it began to wait for a turn
	tally   Stats         // not yet added to stats
	onReady func()        // tells the executor

	// These are guarded by set.mu.
	stats   Stats
	removed bool
}

// Submit takes a new task from any goroutine.
func (q *Queue) Submit(t *Task) { q.submit(t, false) }

func (q *Queue) submit(t *Task, root bool) {
	if q.set.loop != nil {
		t.word.Or(notified) // the inbox delivers it like any other wake
	}
	if q.set.admit(q, t, root) {
		q.set.push(t)
	}
}

// tryPush is the usual case of push, and is inlined.
func (q *Queue) tryPush(t *Task) bool {
	t.queued = true
	return q.active && q.ring.TryPush(t)
}

// push schedules t on the Loop's goroutine.
func (q *Queue) push(t *Task) {
	t.queued = true
	q.ring.Push(t)
	if !q.active {
		q.active = true
		q.since = q.set.loop.worker.turn.now
		q.onReady()
	}
}

// publish moves the tally to where other goroutines can read it. The caller is
// the Loop's goroutine, and holds set.mu.
func (q *Queue) publish() {
	q.stats.Add(q.tally)
	q.tally = Stats{}
}

// Add adds the counts of d to s.
func (s *Stats) Add(d Stats) {
	s.Spawned += d.Spawned
	s.Finished += d.Finished
	s.Polls += d.Polls
	s.Runtime += d.Runtime
	s.Delay += d.Delay
	s.MaxDelay = max(s.MaxDelay, d.MaxDelay)
}

// Len returns the number of ready tasks, on the Loop's goroutine.
func (q *Queue) Len() int { return q.ring.Len() }

// Active reports, on the Loop's goroutine, whether q is due another turn. If
// not, it will call its onReady function when it is.
func (q *Queue) Active() bool { return q.active }

// Report passes panics to the hook of q's executor, or to slog if q is nil.
func (q *Queue) Report(list panics.List) {
	if q != nil {
		q.set.report(list...)
	} else {
		list.Log()
	}
}
