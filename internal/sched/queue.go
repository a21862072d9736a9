package sched

import (
	"slices"
	"time"

	"github.com/futures/futures/internal/fifo"
	"github.com/futures/futures/internal/panics"
)

// Stats counts the work of a Queue.
type Stats struct {
	Spawned, Finished, Polls, Turns uint64
	Runtime, Delay, MaxDelay        time.Duration
}

// A Queue is the home of a task. Only the queues of a Loop hold their ready
// tasks themselves, and only a Loop has more than one.
type Queue struct {
	Name string
	set  *Set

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
		q.since = q.set.loop.looked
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
	s.Turns += d.Turns
	s.Runtime += d.Runtime
	s.Delay += d.Delay
	s.MaxDelay = max(s.MaxDelay, d.MaxDelay)
}

// Active reports, on the Loop's goroutine, whether q is due another turn. If
// not, it will call its onReady function when it is.
func (q *Queue) Active() bool { return q.active }

// Recheck is Active for a queue that the end of a run may have emptied.
func (q *Queue) Recheck() bool {
	q.active = q.ring.Len() > 0
	return q.active
}

// Report passes panics to the hook of q's executor, or to slog if q is nil.
func (q *Queue) Report(list panics.List) {
	if q != nil {
		q.set.report(list...)
	} else {
		list.Log()
	}
}

// NewQueue adds a queue to l. It calls onReady when the queue gets work.
func (l *Loop) NewQueue(name string, onReady func()) *Queue {
	q := &Queue{Name: name, set: &l.Set, onReady: onReady}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.queues = append(l.queues, q)
	return q
}

// Remove takes q off its Loop, unless it has live tasks. A queue with none
// cannot get a local spawn, so only admit has to check for removal.
func (q *Queue) Remove() bool {
	l := q.set.loop
	l.mu.Lock()
	defer l.mu.Unlock()
	if q.stats.Spawned == q.stats.Finished {
		q.removed = true
		l.queues = slices.DeleteFunc(l.queues, func(other *Queue) bool { return other == q })
	}
	return q.removed
}

// Stats returns the counts of q, from any goroutine.
func (q *Queue) Stats() Stats {
	q.set.mu.Lock()
	defer q.set.mu.Unlock()
	return q.stats
}
