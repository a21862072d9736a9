package executor

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/loop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/task"
)

const maxShares = 1000

// QueueConfig describes a [Queue].
type QueueConfig struct {
	// Name appears in statistics and diagnostics.
	Name string
	// Shares, from 1 to 1000, is the queue's weight among those that have work.
	// Zero means 1000, which is also what the default queue has.
	Shares int
	// Latency, if not zero, is how soon the queue should run after it wakes. To
	// that end every queue's turns are shortened for as long as this one exists.
	// It gives no time beyond Shares: a queue that has overdrawn them waits.
	Latency time.Duration
}

// A Queue is a class of work on a [LocalExecutor]. It is a [task.Spawner], and its
// methods are safe from any goroutine.
type Queue struct {
	executor *LocalExecutor
	tasks    *loop.RunQueue
	name     string
	latency  time.Duration
	shares   atomic.Int32

	// These belong to the executor's goroutine.
	weight   int32  // shares, as of the last reweigh
	vruntime int64  // nanoseconds run, times maxShares/weight
	ticket   uint64 // when it joined the heap
}

// NewQueue adds a queue. It panics if Shares or Latency is out of range.
func (e *LocalExecutor) NewQueue(c QueueConfig) *Queue {
	shares := validShares("executor.LocalExecutor.NewQueue", c.Shares)
	if c.Latency < 0 {
		panic("executor.LocalExecutor.NewQueue: negative Latency")
	}
	q := &Queue{executor: e, name: c.Name, latency: c.Latency}
	q.tasks = e.made().loop.NewQueue(c.Name, q.activate)
	e.queues.add(q, shares)
	return q
}

func validShares(caller string, n int) int32 {
	if n < 0 || n > maxShares {
		panic(fmt.Sprintf("%s: shares must be from 1 to %d, or 0 for %[2]d, not %d", caller, maxShares, n))
	}
	if n == 0 {
		return maxShares
	}
	return int32(n)
}

// DefaultQueue returns the queue of the tasks that are spawned on e itself.
func (e *LocalExecutor) DefaultQueue() *Queue { return e.made().queues.list()[0] }

// Submit implements [task.Spawner].
func (q *Queue) Submit(r *task.Runnable) { q.made().tasks.Spawn(nil, (*poll.Task)(r)) }

// SetShares changes the queue's shares from the next turn on. It takes the same
// values as [QueueConfig], and panics on others.
func (q *Queue) SetShares(n int) {
	q.shares.Store(validShares("executor.Queue.SetShares", n))
	q.made().executor.queues.stale.Store(true)
}

// ErrQueueInUse is the error of removing the default queue, or one with live tasks.
var ErrQueueInUse = errors.New("executor: the queue has live tasks or is the default")

// Remove takes an empty queue off its executor, or fails with [ErrQueueInUse].
// Later spawns on it give [task.ErrClosed]. A second Remove does nothing.
func (q *Queue) Remove() error {
	if q.made().tasks == q.executor.loop.Main() || !q.tasks.Remove() {
		return ErrQueueInUse
	}
	q.executor.queues.remove(q)
	return nil
}

func (q *Queue) made() *Queue {
	panics.NeedConstructor("executor.Queue", "LocalExecutor.NewQueue", q.tasks != nil)
	return q
}

func (q *Queue) activate() { q.executor.queues.activate(q) }
