// Package executor provides [LocalExecutor], the fastest executor and the one
// with priorities, and [Pool], which runs one on each core. Its shape is that of
// the Rust library glommio.
//
// # Queues
//
// Every task belongs to a [Queue], and its children inherit that. The executor
// gives a turn, a millisecond by default, to the queue that has had the least
// time for its shares, and polls that queue's tasks first in first out. So time
// follows shares, however many tasks each queue holds.
//
// Scheduling is cooperative. A task that computes for long must check
// [future.Context.ShouldYield], as the library's own loops do; task.OnStall finds
// those that do not. While polls take nanoseconds the executor looks at the clock
// only once in up to 32, so a turn can run over by that many polls if they
// suddenly become slow and do not check.
//
// # Ways to run
//
// task.Run runs an executor on the calling goroutine. A game or UI loop calls
// [LocalExecutor.Step] instead. A Pool runs its executors in the background.
package executor
