package sched

import "reflect"

// Most of a spawn is the allocator's time, so a poll that spawns many small tasks
// of one type allocates them a chunk at a time. The price is that one live task
// keeps its whole chunk, and these limits hold that to 1.5 MB for a Loop.
const (
	chunk      = 6         // of 80 bytes, the most that the allocator's fastest path takes
	singly     = 3 * chunk // the tasks of a burst that come before its first chunk
	maxSize    = 128       // of a task in a chunk
	maxChunked = 2048      // live tasks in chunks
)

// Alloc returns a new B, for the task that c is about to Spawn.
func Alloc[B any](c *Context) *B {
	w := c.worker
	if w.loop == nil { // with no end of a turn, nothing would let go of the last chunk
		return new(B)
	}
	tasks, same := w.chunk.(*[chunk]B)
	if !same {
		w.chunk, w.poll.spawns = tasks, 0 // a nil, for its type
	}
	n := w.poll.spawns
	if n < singly {
		w.poll.spawns++
		return new(B)
	}
	if n == singly || n == singly+chunk {
		if w.chunked+chunk > maxChunked || reflect.TypeFor[B]().Size() > maxSize {
			w.poll.spawns = singly
			return new(B)
		}
		n, tasks = singly, new([chunk]B)
		w.chunk = tasks
	}
	w.poll.spawns = n + 1
	return &tasks[n-singly]
}

// countChunked follows Alloc, once t has been admitted.
func (w *Worker) countChunked(t *Task) {
	if w.poll.spawns > singly {
		t.chunked = 1
		w.chunked++
	}
}
