package channelexec

import (
	"sync"
	"sync/atomic"

	"github.com/futures/futures/internal/leaf/fifo"
	"github.com/futures/futures/task"
)

const channelSize = 1024

// A readyQueue is a channel that is never full. A bare channel will not do:
// the executor is both a sender and the only receiver, so a task that spawned
// more than the channel holds would block for ever. What does not fit waits in
// overflow, and so does all that comes after it, to keep the order.
type readyQueue struct {
	channel chan *task.Runnable
	spilled atomic.Bool // overflow is not empty

	mu       sync.Mutex
	overflow fifo.Queue[*task.Runnable]
}

func newReadyQueue() *readyQueue {
	return &readyQueue{channel: make(chan *task.Runnable, channelSize)}
}

func (q *readyQueue) push(r *task.Runnable) {
	if !q.spilled.Load() && q.trySend(r) {
		return
	}
	q.mu.Lock()
	q.overflow.Push(r)
	q.spilled.Store(true)
	// The executor may have emptied the channel since the send failed. Either it
	// sees spilled before it waits, or this finds room.
	q.refill()
	q.mu.Unlock()
}

func (q *readyQueue) pop(wait bool) *task.Runnable {
	if q.spilled.Load() && len(q.channel) == 0 {
		q.mu.Lock()
		q.refill()
		q.mu.Unlock()
	}
	if wait || len(q.channel) > 0 { // nobody else receives
		return <-q.channel
	}
	return nil
}

// refill moves tasks from overflow to the channel. The caller holds mu.
func (q *readyQueue) refill() {
	for q.overflow.Len() > 0 {
		if !q.trySend(*q.overflow.At(0)) {
			return
		}
		q.overflow.Pop()
	}
	q.overflow.Trim()
	q.spilled.Store(false)
}

func (q *readyQueue) trySend(r *task.Runnable) bool {
	select {
	case q.channel <- r:
		return true
	default:
		return false
	}
}
