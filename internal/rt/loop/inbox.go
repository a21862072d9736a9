package loop

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/timer"
)

// An inbox carries tasks from other goroutines to a Loop, and is where the
// Loop waits when it is idle.
type inbox struct {
	full atomic.Bool // take has something to do

	mu        sync.Mutex
	tasks     []*poll.Task
	questions []func()
	parked    interface{ Interrupt() } // what the Loop is waiting on, if anything
	onWork    func()                   // see Loop.OnWork
	muted     bool

	// The rest belongs to the Loop's goroutine. Made on first use and let go after
	// each run, bell and alarm belong to that run's synctest bubble.
	bell  bell
	alarm *time.Timer
	spare []*poll.Task
	own   []*poll.Task // posted before any of tasks
}

// pending reports, on the Loop's goroutine, whether anything has been posted.
func (in *inbox) pending() bool { return len(in.own) > 0 || in.full.Load() }

// postOwn is post on the Loop's goroutine.
func (in *inbox) postOwn(t *poll.Task) {
	if in.full.Load() { // t must not overtake what is there
		in.post(t)
	} else {
		in.own = append(in.own, t)
	}
}

// post delivers t, or with nil only ends a wait.
func (in *inbox) post(t *poll.Task) {
	in.mu.Lock()
	if t != nil {
		in.tasks = append(in.tasks, t)
	}
	var onWork func()
	if !in.full.Load() {
		in.full.Store(true)
		if !in.muted {
			onWork = in.onWork
		}
	}
	parked := in.parked
	in.parked = nil
	in.mu.Unlock()
	if parked != nil {
		parked.Interrupt()
	}
	if onWork != nil {
		onWork()
	}
}

// peek returns a copy of what other goroutines have posted, from any goroutine.
func (in *inbox) peek() []*poll.Task {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clone(in.tasks)
}

// Interrupt ends a wait.
func (in *inbox) Interrupt() { in.post(nil) }

// ask has the Loop's goroutine call answer between two polls.
func (in *inbox) ask(answer func()) {
	in.mu.Lock()
	in.questions = append(in.questions, answer)
	in.mu.Unlock()
	in.Interrupt()
}

// take returns what has been posted. The caller gives the batch back to recycle.
func (in *inbox) take() (batch []*poll.Task, questions []func()) {
	if !in.full.Load() {
		batch, in.own, in.spare = in.own, in.spare, nil
		return batch, nil
	}
	in.mu.Lock()
	batch, questions = in.tasks, in.questions
	in.tasks, in.spare, in.questions = in.spare, nil, nil
	in.full.Store(false)
	in.mu.Unlock()
	if len(in.own) > 0 {
		batch, in.own = slices.Insert(batch, 0, in.own...), emptied(in.own)
	}
	return batch, questions
}

func (in *inbox) recycle(batch []*poll.Task) { in.spare = emptied(batch) }

// emptied returns the room of batch, unless that is too much to keep.
func emptied(batch []*poll.Task) []*poll.Task {
	if cap(batch) > 4096 {
		return nil
	}
	clear(batch)
	return batch[:0]
}

type bell chan struct{}

func (b bell) Interrupt() {
	select {
	case b <- struct{}{}:
	default:
	}
}

// park says what a post must interrupt. It fails if one has come already.
func (in *inbox) park(on interface{ Interrupt() }) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.parked = nil
	if in.pending() {
		return false
	}
	in.parked = on
	return true
}

// wait blocks until a post, or for d at most. It may return sooner.
func (in *inbox) wait(d time.Duration) {
	if in.bell == nil {
		in.bell = make(bell, 1)
	}
	if !in.park(in.bell) {
		return
	}
	defer in.park(nil)
	if d == timer.Never {
		<-in.bell
		return
	}
	if in.alarm == nil {
		in.alarm = time.NewTimer(d)
	} else {
		in.alarm.Reset(d)
	}
	select {
	case <-in.bell:
		in.alarm.Stop()
	case <-in.alarm.C:
	}
}

// waitOn is wait, ended also by an event of p.
func (in *inbox) waitOn(p Poller, c *poll.Context, d time.Duration) {
	p.Limit(d)
	if in.park(p) {
		p.Wait(c)
		in.park(nil)
	}
}

func (in *inbox) reset() {
	batch, _ := in.take() // whoever asked a question gives up waiting
	in.recycle(batch)
	in.mu.Lock()
	in.bell, in.alarm, in.muted = nil, nil, false
	in.mu.Unlock()
}
