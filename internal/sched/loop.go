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

// Collect schedules the tasks that timers and other goroutines have woken.
func (l *Loop) Collect() {
	if l.inbox.full.Load() {
		l.receive()
	}
	if now := l.worker.turn.now; l.timers.Due(now) {
		l.expire(now)
	}
	l.looked = l.worker.turn.now
}

func (l *Loop) expire(now time.Duration) {
	for wk := l.timers.Expire(now); wk != nil; wk = l.timers.Expire(now) {
		l.worker.ctx.Wake(wk)
	}
}

func (l *Loop) receive() {
	batch, questions := l.inbox.take()
	for _, t := range batch {
		t.released = false
		if !t.queued {
			l.release(t)
		}
	}
	l.inbox.recycle(batch)
	for _, answer := range questions {
		answer()
	}
}

// release arms t, or schedules it if a wake has come. While a task stays
// scheduled it is not released, so its wakes need not pass through the inbox.
func (l *Loop) release(t *Task) {
	if t.arm() {
		t.released = true
	} else {
		t.home.push(t)
	}
}

// RunTurn polls the tasks of q in order, until none is ready or the turn is
// over. It returns the time to charge q, which is never zero.
func (l *Loop) RunTurn(q *Queue, length time.Duration) time.Duration {
	w := &l.worker
	start, popped := w.turn.now, q.ring.Popped()
	w.queue = q
	w.turn.begin(length)
	interrupted := false
	w.guard(func() {
		// A panic cuts a stride short, and tasks that keep panicking must not
		// thereby hide the clock.
		if interrupted && !w.turn.check() {
			l.Collect()
		}
		interrupted = true
		l.serve(q)
	})
	w.turn.read()

	used, waited := w.turn.now-start, max(start-q.since, 0)
	q.tally.Add(Stats{Polls: uint64(q.ring.Popped() - popped), Turns: 1, Runtime: used, Delay: waited, MaxDelay: waited})
	// A queue whose tasks have just woken each other through the inbox is not
	// asleep, and must not lose its place as if it were.
	if l.inbox.full.Load() {
		l.receive()
	}
	q.since = w.turn.now
	q.active = q.ring.Len() > 0
	q.ring.Trim()
	l.mu.Lock()
	q.publish()
	l.mu.Unlock()
	if w.turn.stoodStill() {
		return max(used, length)
	}
	return max(used, minCharge)
}

// minCharge is about what the shortest turn costs, for clocks too coarse to tell.
const minCharge = 100 * time.Nanosecond

// serve polls q a stride at a time, looking at the clock and the inbox between.
func (l *Loop) serve(q *Queue) {
	t := &l.worker.turn
	for !t.over {
		if q.ring.Len() == 0 {
			if l.Collect(); q.ring.Len() == 0 {
				return
			}
		}
		l.stride(q)
		if t.polls.left < 0 && !t.pace(&t.polls, maxPollStride) {
			l.Collect()
		}
	}
}

// stride is the hot loop. It polls until q is empty or a clock read is due.
func (l *Loop) stride(q *Queue) {
	w := &l.worker
	for q.ring.Len() > 0 {
		t := q.ring.Pop()
		w.enter(t)
		if t.word.Load()&(notified|done) == 0 || w.accept(t) {
			ready := t.body.Poll(&w.ctx)
			switch {
			case ready || t.word.Load()&canceled != 0:
				w.finish(t, ready)
			case w.poll.rewake:
				if !q.ring.TryPush(t) {
					q.ring.Push(t)
				}
			case t.released:
				t.queued = false
			default:
				l.suspend(t)
			}
		}
		if w.turn.polls.due() {
			break
		}
	}
	w.ctx.task = nil
}

// suspend makes t wait, the first time and after a wake through the inbox.
func (l *Loop) suspend(t *Task) {
	if !t.listed {
		l.mu.Lock()
		l.list(t)
		l.mu.Unlock()
	}
	if l.worker.suspend(t) {
		t.queued, t.released = false, true
	} else {
		t.home.ring.Push(t)
	}
}

// Breathe follows a turn. It lets other goroutines run and checks for I/O, if
// either is due.
func (l *Loop) Breathe() {
	t := &l.worker.turn
	if t.breathe(); l.poller != nil && (t.now-l.polled >= pollGap || t.stoodStill()) {
		l.pollIO()
	}
}

// Park waits for a wake from another goroutine, for I/O, or for the next timer.
func (l *Loop) Park() {
	wait := timer.Never
	if when, ok := l.timers.Next(); ok {
		wait = when - l.timers.Now()
	}
	awaited := l.poller != nil && l.poller.Awaited()
	switch {
	case wait <= 0 || l.Stopped(): // Collect may have swallowed the news of a stop
	case awaited:
		l.inbox.waitOn(l.poller, &l.worker.ctx, wait)
	default:
		l.inbox.wait(wait)
	}
	l.rested()
	if l.poller != nil && !awaited {
		l.pollIO() // so that a read which will not wait sees what has come meanwhile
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
