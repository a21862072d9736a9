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

	mu      sync.Mutex // never held during a call, which may submit another
	dice    *rand.Rand
	waiting fifo.Queue[*request]
	busy    bool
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
			defer q.finish()
			call()
		}))
	}
}

func (q *queue) finish() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.beginNext()
}
