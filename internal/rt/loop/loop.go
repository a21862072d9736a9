// Package loop runs a set of tasks on one goroutine. That allows what a set alone cannot
// do: wakes and spawns with no atomic operation, timers, parking and a hook for I/O.
//
// The executor supplies the policy, which is which queue runs next and for how long. It
// does so by calling [Loop.Collect], [Loop.RunTurn] and [Loop.Park] in a loop of its own.
package loop

import (
	"context"
	"sync"
	"time"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/internal/rt/timer"
)

// A Loop is a Set whose tasks are all polled by one goroutine.
type Loop struct {
	sched.Set
	// SurvivesGoexit makes a run outlast a runtime.Goexit in a task, which is then put off
	// until the run ends.
	SurvivesGoexit bool

	runner      sched.Runner  // its Timers are nil between runs
	parks       bool          // the current run waits in Park, and so can have a Poller
	poller      Poller        // nil until a task of this run waits for I/O
	polledAt    time.Duration // when it was last checked
	collectedAt time.Duration // when wakes were last collected; a later one has waited since then at most
	inbox       inbox
	main        RunQueue
	grown       []*RunQueue // the queues that have gained tasks since they were shown

	mu      sync.Mutex
	queues  []*sched.Subset  // never changed in place
	first   [1]*sched.Subset // holds queues until a second is added
	clock   *timer.Clock     // nil between runs
	running *RunQueue        // whose turn it is; the Loop's goroutine may read it with no lock
	began   time.Duration    // when that turn did
}

// New returns a Loop. It calls onReady, if that is set, when its default queue gets work.
func New[O ~func(*sched.Config)](host any, onReady func(), opts []O) *Loop {
	l := new(Loop)
	sched.Own(&l.Set, (*owner)(l), &l.runner, host, opts)
	l.runner.Inbox = (*owner)(l)
	l.main.init(l, l.Set.Main(), onReady)
	l.queues = append(l.first[:0], l.main.Subset)
	return l
}

// Main returns the default queue.
func (l *Loop) Main() *RunQueue { return &l.main }

// Drive calls step until root has ended, ctx is done or l is closed, and then tears down.
// If clock is nil, the run follows real time, and step must call Park when it is idle.
func (l *Loop) Drive(ctx context.Context, root *poll.Task, clock *timer.Clock, step func()) error {
	if err := l.Acquire(ctx, root, &l.inbox); err != nil {
		return err
	}
	l.inbox.mute(true)
	l.parks = clock == nil
	if l.parks {
		clock = timer.NewClock()
	}
	l.start(clock)
	loop := func() {
		for l.Going() {
			step()
		}
	}
	if !l.SurvivesGoexit {
		return l.Serve(&l.runner, loop)
	}
	// Going on inside a deferred call keeps the goroutine, and so its thread,
	// which the suspended tasks of a pinned shard cannot do without.
	return l.Serve(&l.runner, func() {
		panics.Persist(func() {
			for l.Going() {
				l.main.Report(panics.Try(loop))
			}
		})
	})
}

// start puts the Loop on a clock. Each run has its own, since one executor may
// be run inside a synctest bubble and then outside.
func (l *Loop) start(clock *timer.Clock) {
	l.dropTimers()
	l.runner.Timers = timer.NewWheel(clock)
	l.runner.Turn.Init(clock)
	l.setClock(clock)
	l.collectedAt = l.runner.Turn.Now()
}

// resetAfterPark notes that l has not been running.
func (l *Loop) resetAfterPark() {
	l.runner.Turn.ResetAfterPark()
	l.collectedAt = l.runner.Turn.Now()
}

// dropTimers wakes the owners of timers that outlive their run, so that they
// arm them wherever they are polled next.
func (l *Loop) dropTimers() {
	if l.runner.Timers != nil {
		l.expire(timer.Never)
		l.runner.Timers.Trim()
		l.runner.Timers = nil
	}
}

// Runner returns the Runner that polls every task.
func (l *Loop) Runner() *sched.Runner { return &l.runner }

// An owner is a Loop as its Set and its Worker see it.
type owner Loop

func (o *owner) Push(t *poll.Task)    { o.inbox.post(t) }
func (o *owner) PostOwn(t *poll.Task) { o.inbox.postOwn(t) }
func (o *owner) Ask(answer func())    { o.inbox.ask(answer) }

func (o *owner) Subsets() []*sched.Subset {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.queues
}

// Reset lets go of all that a run has gathered.
func (o *owner) Reset() {
	l := (*Loop)(o)
	l.dropTimers()
	l.Idle()
	if p := l.poller; p != nil {
		l.poller, l.polledAt = nil, 0
		p.Close(l.runner.Context())
	}
	l.parks = false
	l.setClock(nil)
	l.inbox.reset()
	for _, q := range o.Subsets() {
		for q.Ready.Len() > 0 {
			q.Ready.Pop()
		}
		q.Ready.Trim()
		q.Publish()
	}
}
