package sched

// Most of a spawn is the allocator's time, so a poll that spawns many tasks of one
// type allocates them a chunk at a time. A chunk is freed as a whole, and so is
// kept small: six tasks with small outputs are the most that fit in 512 bytes, the
// limit of the allocator's fastest path.
const (
	chunk  = 6
	singly = 3 * chunk // the tasks of a burst that come before its first chunk
)

// Alloc returns a new B, for a task that the poll of c is about to spawn.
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
		n, tasks = singly, new([chunk]B)
		w.chunk = tasks
	}
	w.poll.spawns = n + 1
	return &tasks[n-singly]
}
