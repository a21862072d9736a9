package futuretest

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/waker"
)

// A tracker is the clock and the spawner of a play that looks for leaks. It has a queue to
// itself, so it sees only what the future under test starts, and not what its children do.
type tracker struct {
	queue sched.Subset

	mu     sync.Mutex
	timers map[*time.Timer]time.Duration // those not stopped, with their lengths
}

func newTracker() *tracker {
	t := &tracker{timers: make(map[*time.Timer]time.Duration)}
	onGoroutines := sched.ScopeOf(poll.NewContext(waker.Noop()))
	sched.SubsetOf(onGoroutines.Queue).Set().InitSubset(&t.queue, "futuretest")
	t.queue.Attachments.Attach(t)
	return t
}

// Now implements delay.Clock.
func (*tracker) Now() time.Time { return time.Now() }

// AfterFunc implements delay.Clock.
func (t *tracker) AfterFunc(d time.Duration, f func()) (stop func()) {
	timer := time.AfterFunc(d, f)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.timers[timer] = d
	return func() {
		timer.Stop()
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.timers, timer)
	}
}

// sweep stops the timers and tasks that are left, and returns an error for each. t may be nil.
func (t *tracker) sweep() error {
	if t == nil {
		return nil
	}
	var errs []error
	for _, child := range sched.Visit(t.queue.Set(), t.forgotten) {
		child.Cancel()
		errs = append(errs, errors.New("a child task was left running; drop its handle, or Detach it"))
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for timer, length := range t.timers {
		if timer.Stop() {
			errs = append(errs, fmt.Errorf("a timer of %v was left running; drop its Delay", length.Round(time.Millisecond)))
		}
	}
	return errors.Join(errs...)
}

// forgotten picks the children that nobody has cancelled or detached.
func (t *tracker) forgotten(live []*poll.Task, _ bool) (children []*poll.Task) {
	for _, task := range live {
		if task.Home() != &t.queue.Queue || task.Canceled() || task.Detached() {
			continue
		}
		children = append(children, task)
	}
	return children
}
