package sched

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/timer"
)

// A Loop is a Set whose tasks are all polled by one goroutine. The executor
// supplies the policy: which queue runs next, and for how long.
type Loop struct {
	Set
	// Lasting makes a run outlast a runtime.Goexit in a task, which is then put off
	// until the run ends.
	Lasting bool

	worker Worker
	timers *timer.Wheel  // nil between runs
	poller Poller        // nil until a task of this run waits for I/O
	polled time.Duration // when it was last checked
	looked time.Duration // when wakes were last collected; a later one has waited since then at most
	inbox  inbox
	queues []*Queue // guarded by mu
	sweep  []*Queue // those that teardown has yet to empty

	calls, waits atomic.Int32 // see Hold
}

// NewLoop returns a Loop. It calls onReady when its default queue gets work.
func NewLoop[O ~func(*Config)](host any, onReady func(), opts []O) *Loop {
	l := new(Loop)
	l.init(host, l.inbox.post, configure(opts))
	l.loop, l.flowing = l, true
	l.worker.init(&l.Set)
	l.worker.loop, l.worker.sole = l, true
	l.main.onReady = onReady
	l.queues = []*Queue{&l.main}
	return l
}

// Drive calls step until root has ended, ctx is done or l is closed, and then
// tears down.
func (l *Loop) Drive(ctx context.Context, root *Task, clock *timer.Clock, step func()) error {
	r := &run{ctx: ctx, clock: clock, interrupt: l.inbox.interrupt}
	if err := l.acquire(r); err != nil {
		return err
	}
	l.inbox.mute(true)
	l.start(clock)
	loop := func() {
		for r.going() {
			step()
		}
	}
	if l.Lasting {
		// Going on inside a deferred call keeps the goroutine, and so its thread,
		// which the suspended coroutines of a pinned shard cannot do without.
		return l.drive(&l.worker, root, func() {
			panics.Persist(func() {
				for r.going() {
					l.report(panics.Try(loop)...)
				}
			})
		})
	}
	return l.drive(&l.worker, root, loop)
}

// start puts the Loop on a clock. Each run has its own, since one executor may
// be run inside a synctest bubble and then outside.
func (l *Loop) start(clock *timer.Clock) {
	l.dropTimers()
	l.timers = timer.NewWheel(clock)
	l.worker.turn = turn{clock: clock}
	l.rested()
}

// rested notes that l has not been running.
func (l *Loop) rested() {
	l.worker.turn.rested()
	l.looked = l.worker.turn.now
}

// dropTimers wakes the owners of timers that outlive their run, so that they
// arm them wherever they are polled next.
func (l *Loop) dropTimers() {
	if l.timers != nil {
		l.expire(timer.Never)
		l.timers = nil
	}
}

func (l *Loop) hasReady() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, q := range l.queues {
		if q.ring.Len() > 0 {
			return true
		}
	}
	return false
}

// unlisted returns a live task that only its queue knows of, or nil. It empties
// the queues as it goes. One sweep is enough, as teardown admits no new task.
func (l *Loop) unlisted() *Task {
	if l.sweep == nil {
		l.mu.Lock()
		l.sweep = append([]*Queue{}, l.queues...)
		l.mu.Unlock()
	}
	for ; len(l.sweep) > 0; l.sweep = l.sweep[1:] {
		for q := l.sweep[0]; q.ring.Len() > 0; {
			if t := q.ring.Pop(); !t.listed && !t.Done() {
				return t
			}
		}
	}
	return nil
}

// reset lets go of all that a run has gathered. Every task is done.
func (l *Loop) reset() {
	l.dropTimers()
	l.Idle()
	if p := l.poller; p != nil {
		l.poller, l.polled = nil, 0
		p.Close(&l.worker.ctx)
	}
	l.inbox.reset()
	l.sweep = nil
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, q := range l.queues {
		for q.ring.Len() > 0 {
			q.ring.Pop()
		}
		q.ring.Trim()
		q.publish()
	}
}
