package executor

import (
	"time"

	"github.com/futures/futures/internal/rt/loop"
)

// Counters describes the work of a queue or an executor since it was made. Runtime and
// MaxDelay are up to date even while a poll blocks. The other fields may lack the work
// of the turn in progress.
type Counters struct {
	Live, Spawned, Finished uint64 // tasks
	// Runnable is how many live tasks are waiting for a poll. It is an estimate during a turn,
	// and leaves out those whose timers or sockets the executor has yet to look at.
	Runnable uint64
	// Panicked is how many of the finished tasks were ended by a panic.
	Panicked uint64
	// Refused is how many spawns failed, because of task.MaxTasks or because the executor
	// was stopping or closed. Spawned leaves them out.
	Refused      uint64
	Polls, Turns uint64
	// Runtime is the time spent in turns.
	Runtime time.Duration
	// Delay is the scheduling delay: the time that a queue had a runnable task and
	// waited for its next turn, summed over all turns. MaxDelay is the longest such wait.
	// A wait counts from the executor's last look at the clock before the wake.
	Delay, MaxDelay time.Duration
}

// QueueStats describes one queue.
type QueueStats struct {
	Name   string
	Shares int
	Counters
}

// Stats describes an executor. Its Counters include queues since removed.
type Stats struct {
	Counters
	Queues []QueueStats // the default first, then in order of creation
}

func counters(s loop.Stats) Counters {
	return Counters{
		Live: s.Spawned - s.Finished, Spawned: s.Spawned, Finished: s.Finished,
		Runnable: s.Runnable, Panicked: s.Panicked, Refused: s.Refused,
		Polls: s.Polls, Turns: s.Turns, Runtime: s.Runtime, Delay: s.Delay, MaxDelay: s.MaxDelay,
	}
}

// Stats returns the statistics of q.
func (q *Queue) Stats() QueueStats { return q.describe(q.made().tasks.Stats(q.executor.loop.Posts())) }

func (q *Queue) describe(s loop.Stats) QueueStats {
	return QueueStats{q.name, int(q.shares.Load()), counters(s)}
}

// Stats returns the statistics of e, and never waits for a poll. They marshal to JSON, so
// publishing them is
//
//	expvar.Publish("executor", expvar.Func(func() any { return ex.Stats() }))
func (e *LocalExecutor) Stats() Stats {
	e.made().queues.mu.Lock()
	queues, total := e.queues.available, e.queues.retired
	e.queues.mu.Unlock()
	var all []QueueStats
	posted := e.loop.Posts()
	for _, q := range queues {
		s := q.tasks.Stats(posted)
		total.Add(s)
		all = append(all, q.describe(s))
	}
	return Stats{counters(total), all}
}
