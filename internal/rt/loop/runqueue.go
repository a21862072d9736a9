package loop

import (
	"slices"
	"time"

	"github.com/futures/futures/internal/rt/sched"
)

// A RunQueue is a queue of a Loop, which takes turns with the others.
type RunQueue struct {
	*sched.Subset
	loop    *Loop
	onReady func()
	since   time.Duration // when it began to wait for a turn
	stats   Stats         // guarded by loop.mu
}

// Stats counts the work of a RunQueue.
type Stats struct {
	sched.Counts
	Polls, Turns             uint64
	Runtime, Delay, MaxDelay time.Duration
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

func (q *RunQueue) ready() {
	q.since = q.loop.collectedAt
	if q.onReady != nil {
		q.onReady()
	}
}

// Recheck reports whether q has work, on the Loop's goroutine. If not, it will call its
// onReady function when it has.
func (q *RunQueue) Recheck() bool {
	q.Active = q.Ready.Len() > 0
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

// Stats returns the counts of q, from any goroutine.
func (q *RunQueue) Stats() Stats {
	q.loop.mu.Lock()
	s := q.stats
	q.loop.mu.Unlock()
	s.Counts = q.Counts()
	return s
}
