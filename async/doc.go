// Package async writes futures as straight-line code, with if, for, defer and
// err. [Func], [Try] and [Do] turn a function, the body, into a future. Inside it,
// [Await] suspends the body until another future is ready.
//
// A body is an ordinary future: it is inert until polled, and it nests, races
// and runs on every executor. It must not block, since that would block the
// executor; package bridge is for calls that do.
//
// # Cancellation
//
// Dropping a suspended body drops the future that it awaits and then unwinds
// it, as a panic would, so that its deferred calls run. A recover cannot undo
// that: any later Await drops its argument and unwinds again. Clean-up that has
// to wait can be spawned from a deferred call. A deferred Await unwinds too, and
// like any new panic hides one that was in progress.
//
// To outlive a panic in one job of a loop, await the job through [future.Catch].
// A loop that recovers instead would never let a drop end it, so after a thousand
// rounds it is reported and stopped by force, which leaks its goroutine.
//
// A body owns the futures and handles that it has made and not yet awaited. To
// cancel a child task with its parent, defer the handle's Drop.
//
// # Cost
//
// A body runs on a coroutine ([iter.Pull]), so while it is suspended it holds a
// goroutine's stack, 2 KB or more. Only hand-written futures and combinators
// have the small footprint. Coroutines are reused within one task.Run. On a
// LocalExecutor, a body suspends fastest when it is the whole future of its task.
//
// # OS-thread locks
//
// The Go runtime kills the process if a coroutine is resumed or dropped under
// another [runtime.LockOSThread] state than it was started under. That cannot
// happen within one task.Run, unless a task itself locks or unlocks its thread. It
// can if a body is polled by hand, shared between pinned executors, or stepped on
// a locked thread and closed from another goroutine. Give such a body the
// [OwnGoroutine] option.
package async
