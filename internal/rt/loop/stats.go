package loop

import (
	"time"

	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/internal/rt/timer"
)

// This file is what a Loop shows to other goroutines. Any poll may block, so the Loop shows its
// state beforehand, and the reader adds the time that has passed since. To keep locks away from
// single polls and wakes, it does so only at the ends of a turn, when a queue first grows in a
// turn, and when the running queue has drifted.

// Stats counts the work of a RunQueue.
type Stats struct {
	sched.Counts
	Runnable, Polls, Turns   uint64
	Runtime, Delay, MaxDelay time.Duration
}

// Add adds the counts of d to s.
func (s *Stats) Add(d Stats) {
	s.Counts.Add(d.Counts)
	s.Runnable += d.Runnable
	s.Polls += d.Polls
	s.Turns += d.Turns
	s.Runtime += d.Runtime
	s.Delay += d.Delay
	s.MaxDelay = max(s.MaxDelay, d.MaxDelay)
}

// waiting is how many tasks of a queue are ready, and since when.
type waiting struct {
	tasks int
	since time.Duration
}

// Posts counts the tasks of each queue that are still in the inbox.
type Posts map[*poll.Queue]int

// Posts looks into the inbox, from any goroutine.
func (l *Loop) Posts() Posts {
	posts := Posts{}
	for _, t := range l.inbox.peek() {
		posts[t.Home()]++
	}
	return posts
}

// Stats returns the counts of q, from any goroutine.
func (q *RunQueue) Stats(posts Posts) Stats {
	l, counts := q.loop, q.Counts()
	l.mu.Lock()
	defer l.mu.Unlock()
	// A task can be both ready and in the inbox, or have ended since it was shown.
	runnable := min(uint64(q.shown.tasks+posts[&q.Queue]), counts.Spawned-counts.Finished)
	var running time.Duration
	if l.clock != nil {
		now := l.clock.Now()
		if l.running == q {
			running = now - l.began
		}
		// The wait is recorded so that MaxDelay never falls.
		switch {
		case runnable == 0:
		case q.shown.tasks > 0:
			q.stats.MaxDelay = max(q.stats.MaxDelay, now-q.shown.since)
		case l.running != nil:
			q.stats.MaxDelay = max(q.stats.MaxDelay, now-l.began)
		}
	}
	s := q.stats
	s.Counts, s.Runnable, s.Runtime = counts, runnable, s.Runtime+running
	return s
}

func (l *Loop) setClock(clock *timer.Clock) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.clock = clock
}

// noteGrowth has q shown by the next turn, and also at once if a turn is in progress.
func (l *Loop) noteGrowth(q *RunQueue) {
	l.grown = append(l.grown, q)
	if l.running != nil && q.shown.tasks == 0 {
		q.showNow()
	}
}

func (q *RunQueue) showNow() {
	q.loop.mu.Lock()
	q.show(0)
	q.loop.mu.Unlock()
}

// maxDrift is how far the length of the running queue may be from what is shown.
const maxDrift = 16

func (q *RunQueue) drifted() bool {
	drift := q.Ready.Len() - q.shown.tasks
	return drift > maxDrift || drift < -maxDrift
}

func (l *Loop) showBegin(q *RunQueue) {
	now := l.runner.Turn.Now()
	waited := max(now-q.since, 0)
	q.since = now
	l.mu.Lock()
	l.running, l.began = q, now
	q.stats.Delay += waited
	q.stats.MaxDelay = max(q.stats.MaxDelay, waited)
	l.showGrown()
	q.show(1)
	l.mu.Unlock()
}

func (l *Loop) showMidTurn() {
	l.running.Publish()
	l.mu.Lock()
	l.showGrown()
	l.running.show(1)
	l.mu.Unlock()
}

func (l *Loop) showEnd(q *RunQueue, polls uint) {
	q.Publish()
	l.mu.Lock()
	l.running = nil
	q.stats.Turns++
	q.stats.Polls += uint64(polls)
	q.stats.Runtime += l.runner.Turn.Now() - l.began
	l.showGrown()
	q.show(0)
	l.mu.Unlock()
}

// showGrown shows the queues that have gained tasks. The caller holds mu, as for show.
func (l *Loop) showGrown() {
	for i, q := range l.grown {
		q.show(0)
		q.Noted, l.grown[i] = false, nil
	}
	l.grown = l.grown[:0]
}

// show shows the ready tasks of q, less those that are about to be polled.
func (q *RunQueue) show(less int) { q.shown = waiting{max(q.Ready.Len()-less, 0), q.since} }
