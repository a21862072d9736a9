// Package sched is the task set that every executor shares: it admits tasks, polls one
// when told to, ends it, and tears down those that are left. It does not know in what
// order tasks run.
//
//   - A [Set] is the live tasks of one executor, and a [Subset] is those that share a queue.
//   - A [Runner] takes a task through one poll, and whatever follows from it.
//
// A Set can be driven in three ways. [Set.Drive] polls what an executor's own queue
// gives it. [Run] polls one task on any goroutine, in parallel with others. And an
// [Owner], which is package loop, keeps the ready tasks in the Subsets themselves.
package sched
