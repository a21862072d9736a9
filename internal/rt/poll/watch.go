package poll

import (
	"slices"
	"sync"

	"github.com/futures/futures/waker"
)

// watchers are those who want to know when a task has acted on its wakes.
type watchers struct {
	mu      sync.Mutex
	wakers  []waker.Waker
	overdue int // how many of them were there at the last multiple of maxWatchedPolls

	polls int // belongs to the goroutine that may poll the task
}

// maxWatchedPolls is how many polls a task that never waits gets, at the least, to
// act on a wake. One poll is not enough, since a join may yield halfway through.
const maxWatchedPolls = 64

// AfterWakes wakes w once t has acted on every wake so far: when it next goes to
// wait, or has ended, or has been polled many times.
func (t *Task) AfterWakes(w waker.Waker) {
	ws := &t.needExtras().watchers
	ws.mu.Lock()
	ws.wakers = append(ws.wakers, w)
	ws.mu.Unlock()
	if !t.signal(watched) {
		t.wakeWatchers()
	}
}

// wakeWatchers wakes them all, unless the task has a wake to act on first.
func (t *Task) wakeWatchers() {
	ws := &t.extras.Load().watchers
	ws.mu.Lock()
	// A watcher comes after the wake that it cares about, so if it is here, so is that.
	if t.word.Load()&(notified|done) == notified {
		ws.mu.Unlock()
		return
	}
	t.word.And(^watched)
	ws.overdue = 0
	ws.wakeAndUnlock(len(ws.wakers))
}

// countPoll wakes the watchers that have waited through too many polls.
func (ws *watchers) countPoll() {
	ws.polls++
	if ws.polls%maxWatchedPolls == 0 {
		ws.mu.Lock()
		n := ws.overdue
		ws.overdue = len(ws.wakers) - n
		ws.wakeAndUnlock(n)
	}
}

func (ws *watchers) wakeAndUnlock(n int) {
	due := append(make([]waker.Waker, 0, 2), ws.wakers[:n]...)
	ws.wakers = slices.Delete(ws.wakers, 0, n)
	ws.mu.Unlock()
	for _, w := range due {
		w.Wake()
	}
}

// Watched reports whether arming the task would wake watchers.
func (t *Task) Watched() bool { return t.word.Load()&(watched|notified) == watched }
