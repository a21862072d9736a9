// Package executor provides [LocalExecutor], the fastest executor and the one
// with priorities, and [Pool], which runs one on each core. Its shape is that of
// the Rust library glommio.
//
// Most programs only call [New], and pass the result to async.Run.
//
// # Queues
//
// Every task belongs to a [Queue], and its children inherit that. The executor
// gives a turn, a millisecond by default, to the queue that has had the least
// time in proportion to its shares, and polls that queue's tasks first in first
// out. So the shares divide the time, however many tasks each queue holds.
//
// Scheduling is cooperative. A task that computes for long must check
// [future.Context.ShouldYield], as the library's own loops do; task.OnStall finds
// those that do not. While polls are very short, the executor may read the clock
// only once in 32 polls. A turn can therefore run over by that many polls if they
// suddenly become slow and do not check.
//
// # Ways to run
//
// task.Run runs an executor on the calling goroutine. A game or UI loop calls
// [LocalExecutor.Step] instead. A Pool runs its executors in the background.
package executor
