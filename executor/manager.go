package executor

import (
	"container/heap"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/rt/loop"
)

// A queueManager decides which queue runs next: the one with the least virtual
// runtime, which is time run divided by shares.
type queueManager struct {
	mu        sync.Mutex
	available []*Queue   // the default first; what list has returned never changes
	retired   loop.Stats // of removed queues

	latency atomic.Int64 // the least Latency among available, or zero
	stale   atomic.Bool  // some queue's shares have changed

	// These belong to the executor's goroutine.
	active    queueHeap // the queues with work, but for the one executing
	executing *Queue
	floor     int64 // the least virtual runtime with work; never goes back
	tickets   uint64
}

// rebaseAt keeps virtual runtimes from overflowing, which at one share they
// would after a hundred days of work.
const rebaseAt = 1 << 62

func (m *queueManager) add(q *Queue, shares int32) {
	q.shares.Store(shares)
	q.weight = shares
	m.mu.Lock()
	defer m.mu.Unlock()
	m.available = append(m.available, q)
	m.latency.Store(int64(sooner(time.Duration(m.latency.Load()), q.latency)))
}

func (m *queueManager) remove(q *Queue) {
	m.mu.Lock()
	defer m.mu.Unlock()
	i := slices.Index(m.available, q)
	if i < 0 {
		return
	}
	m.available = slices.Concat(m.available[:i], m.available[i+1:])
	m.retired.Add(q.tasks.Stats(nil))
	var least time.Duration
	for _, q := range m.available {
		least = sooner(least, q.latency)
	}
	m.latency.Store(int64(least))
}

// sooner returns the lesser of two latency targets, where zero is none.
func sooner(a, b time.Duration) time.Duration {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}

func (m *queueManager) list() []*Queue {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.available
}

// activate takes a queue that has woken. If it had run ahead of the others it stays
// ahead, and it cannot save up the time for which it slept.
func (m *queueManager) activate(q *Queue) {
	q.vruntime = max(q.vruntime, m.floor)
	m.tickets++
	q.ticket = m.tickets
	heap.Push(&m.active, q)
}

// next picks the queue to execute, or returns nil if none has work.
func (m *queueManager) next() *Queue {
	if m.stale.Load() || m.floor > rebaseAt {
		m.reweigh()
	}
	for len(m.active) > 0 {
		if q, _ := heap.Pop(&m.active).(*Queue); q.tasks.Recheck() {
			m.executing, m.floor = q, q.vruntime
			return q
		}
	}
	return nil
}

// turnLength shortens a turn so that, should the most urgent queue wake just as
// it begins, every queue with work could run before its Latency is up.
func (m *queueManager) turnLength(longest time.Duration) time.Duration {
	if latency := time.Duration(m.latency.Load()); latency > 0 {
		return min(longest, latency/time.Duration(len(m.active)+2))
	}
	return longest
}

// charge ends the turn of the executing queue.
func (m *queueManager) charge(used time.Duration) {
	q := m.executing
	m.executing = nil
	q.vruntime += int64(used) * maxShares / int64(q.weight)
	if q.tasks.Active {
		m.activate(q)
	}
	if len(m.active) > 0 {
		m.floor = m.active[0].vruntime
	}
}

// reweigh applies new shares, to each queue's debt as well: one that ran a turn
// at one share would otherwise wait a second, whatever it was given since. It
// also moves the floor back to zero.
func (m *queueManager) reweigh() {
	m.stale.Store(false)
	// This takes out any that has been removed, which the list would miss.
	m.active = slices.DeleteFunc(m.active, func(q *Queue) bool { return !q.tasks.Recheck() })
	for _, q := range m.list() {
		shares := q.shares.Load()
		q.vruntime = max(q.vruntime-m.floor, 0) * int64(q.weight) / int64(shares)
		q.weight = shares
	}
	m.floor = 0
	heap.Init(&m.active)
}

// A queueHeap orders queues by virtual runtime. Among equals, those with a
// latency target go first, and then the longest waiting.
type queueHeap []*Queue

func (h queueHeap) Len() int      { return len(h) }
func (h queueHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }

func (h queueHeap) Less(i, j int) bool {
	a, b := h[i], h[j]
	switch {
	case a.vruntime != b.vruntime:
		return a.vruntime < b.vruntime
	case a.latency != b.latency:
		return b.latency == 0 || a.latency != 0 && a.latency < b.latency
	}
	return a.ticket < b.ticket
}

func (h *queueHeap) Push(x any) {
	q, _ := x.(*Queue)
	*h = append(*h, q)
}

func (h *queueHeap) Pop() any {
	last := len(*h) - 1
	q := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return q
}
