package simdisk

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// The times that calls take are roughly those of a solid-state disk.
const (
	minCall, maxCall = 10 * time.Microsecond, 200 * time.Microsecond
	minSync, maxSync = 500 * time.Microsecond, 5 * time.Millisecond
)

// A queue works on one call at a time. A call takes effect at the end of its time.
type queue struct {
	world *virtual.World
	delay time.Duration // what each call takes beyond its usual time
	late  *lateCall     // the one that is serving that out

	mu      sync.Mutex // never held during a call, which may submit another
	dice    *rand.Rand
	waiting fifo.Queue[*request]
	busy    bool
}

type lateCall struct {
	run   func()
	since time.Duration
}

type request struct {
	call  func() // nil once it has begun or is cancelled
	syncs bool
}

// Submit implements machine.Disk.
func (q *queue) Submit(call func(), syncs bool) (cancel func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	r := &request{call, syncs}
	q.waiting.Push(r)
	if !q.busy {
		q.beginNext()
	}
	return func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		r.call = nil
	}
}

func (q *queue) beginNext() {
	for q.busy = false; !q.busy && q.waiting.Len() > 0; {
		r := q.waiting.Pop()
		call := drop.Take(&r.call)
		if call == nil {
			continue
		}
		low, high := minCall, maxCall
		if r.syncs {
			low, high = minSync, maxSync
		}
		q.busy = true
		q.world.After(virtual.Between(q.dice, low, high), waker.Func(func() {
			q.late = &lateCall{call, q.world.Now()}
			q.runLate()
		}))
	}
}

// SetDelay makes each call take d longer, including the one in progress.
func (q *queue) SetDelay(d time.Duration) {
	q.delay = d
	if q.late != nil {
		q.world.After(0, waker.Func(q.runLate))
	}
}

// runLate runs the late call if its time is up, and otherwise comes back when it is.
func (q *queue) runLate() {
	if q.late == nil {
		return
	}
	late := q.late
	if left := q.delay - (q.world.Now() - late.since); left > 0 {
		q.world.After(left, waker.Func(func() {
			if q.late == late {
				q.runLate()
			}
		}))
		return
	}
	q.late = nil
	defer q.finish()
	late.run()
}

func (q *queue) finish() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.beginNext()
}
