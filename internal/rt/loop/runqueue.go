package loop

import (
	"slices"
	"time"

	"github.com/futures/futures/internal/rt/sched"
)

// A RunQueue is a queue of a Loop, which takes turns with the others.
type RunQueue struct {
	*sched.Subset
	Active bool // the executor knows that there is work here

	loop    *Loop
	onReady func()
	since   time.Duration // when it began to wait for a turn

	// The Loop's goroutine writes these under loop.mu, for other goroutines to read.
	stats Stats
	shown waiting
}

// NewQueue adds a queue to l. It calls onReady when the queue gets work.
func (l *Loop) NewQueue(name string, onReady func()) *RunQueue {
	q, tasks := new(RunQueue), new(sched.Subset)
	l.InitSubset(tasks, name)
	q.init(l, tasks, onReady)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.queues = append(l.queues, tasks)
	return q
}

func (q *RunQueue) init(l *Loop, tasks *sched.Subset, onReady func()) {
	q.Subset, q.loop, q.onReady = tasks, l, onReady
	tasks.OnReady = q.ready
}

// ready is called for the first task that is queued after q was last shown or found empty.
func (q *RunQueue) ready() {
	l := q.loop
	if !q.Active {
		q.Active, q.since = true, l.collectedAt
		if q.onReady != nil {
			q.onReady()
		}
	}
	l.noteGrowth(q)
}

// Recheck reports whether q has work, on the Loop's goroutine. If not, it will call its
// onReady function when it has.
func (q *RunQueue) Recheck() bool {
	q.Active = q.Ready.Len() > 0
	q.Noted = q.Noted && q.Active
	if !q.Active && q.shown.tasks > 0 { // the teardown of an earlier run has emptied it
		q.showNow()
	}
	return q.Active
}

// Remove takes q off its Loop, unless it has live tasks.
func (q *RunQueue) Remove() bool {
	if !q.Subset.Remove() {
		return false
	}
	l := q.loop
	l.mu.Lock()
	defer l.mu.Unlock()
	l.queues = slices.DeleteFunc(slices.Clone(l.queues), func(other *sched.Subset) bool { return other == q.Subset })
	return true
}
