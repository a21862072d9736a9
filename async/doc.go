// Package async writes futures as straight-line code, with if, for, defer and
// err. Such code is a body: a function that takes a *[Co].
//
// Most programs need only a few names. [Try] and [Do] turn a body into a future. Inside
// it, [Await] and [TryAwait] suspend the body until another future is ready. [Run] runs
// a body from main, and [Go] starts one in the background.
//
// Which function takes a body depends on what the body returns:
//
//	it returns   as a future   run it   spawn it   spawn it from a body
//	T            Func
//	T, error     Try           Run      Spawn      SpawnLocal
//	error        Do            Exec     Go         GoLocal
//	nothing      Proc          Exec     Go         GoLocal
//
// A body is an ordinary future: it does nothing until polled, can be given to any
// combinator, and runs on every executor. It must not block, since that would block
// the executor; package bridge is for calls that do.
//
// # Request values
//
// [Co.Values] is a context for [log/slog] or a tracer. Under bridge.Call it has the
// values of the caller's context, and then those of the context given to [Run] or
// [task.Start]. Tasks that the body spawns through its Co inherit them. A task that is
// spawned on the executor itself has only the run's values. [Co.SetValues] adds
// values, such as a tracer's span, for the rest of a body.
//
// # Cancellation
//
// Dropping a suspended body drops the future that it awaits and then unwinds
// it, as a panic would, so that its deferred calls run. A recover cannot undo
// that: any later Await drops its argument and unwinds again. Clean-up that has
// to wait can be spawned from a deferred call. Code that recovers in order to log
// panics can tell a drop from a panic with [Dropped].
//
// An Await in a deferred call does not wait during a drop either: it starts the
// unwinding again. If the body was already panicking, that panic is lost, as it
// is in Go whenever a deferred call panics.
//
// To survive a panic in one job of a loop, await the job through [future.Catch].
// A loop that recovers instead would never let a drop end it, so after a thousand
// rounds it is reported and stopped by force, which leaks its goroutine.
//
// A body owns the futures and handles that it has made and not yet awaited. To
// cancel a child task with its parent, defer the handle's Drop.
//
// # Cost
//
// A body runs on a coroutine ([iter.Pull]), so while it is suspended it holds a
// goroutine's stack, 2 KB or more. Coroutines are reused within one task.Run.
// Built with [github.com/futures/futures/cmd/asyncc], most bodies need no
// stack, and hold only the variables that they use after a wait.
//
// # OS-thread locks
//
// This section is about bodies on a stack.
//
// The Go runtime kills the process if a coroutine is suspended, resumed or dropped
// under a different [runtime.LockOSThread] state from the one it started under. A
// call from C into Go counts as a lock. Give a body the [OwnGoroutine] option if it
//
//   - awaits inside a cgo callback, or while it holds a thread lock that it took;
//   - runs beside a task that leaves the executor's thread locked or unlocked;
//   - is polled by hand or stepped on a locked thread, and is later polled or
//     dropped from another goroutine, or the other way round; or
//   - is shared between executors, one of which is on a locked thread.
//
// Other bodies need nothing, even if task.Run is called on a locked thread.
//
// A LocalExecutor detects one mistake. If bodies were suspended by a Step outside
// a cgo callback, then Step, Close and task.Run return an error inside one, and
// the other way round.
//
// # Profiler labels
//
// Labels that a body sets with runtime/pprof stay with it across an Await. They
// reach neither its poller nor the next body that uses its coroutine.
package async
