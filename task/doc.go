// Package task runs futures. A task is a future that an executor owns and polls.
//
// Most programs need only [Spawn], which starts a task and gives a [JoinHandle] to await
// or cancel it by, and [NewGroup], for tasks that are all cancelled if one fails.
//
// [Run] drives one future to its end on an executor, as async.Run does for a body. When
// it returns, the tasks that were left have been cancelled. [Start] runs an executor in
// the background, as a server on net/http needs.
//
// # The life of a task
//
// A task is scheduled when it is spawned or woken, and sits in a queue exactly
// once. It is running while it is polled; a wake that comes then schedules it
// again afterwards. When its future is ready it is completed, and the output
// waits for the handle. It is closed once the output has been taken or
// discarded, or when it is cancelled or panics. With no handle to want the
// output, completing also closes it.
//
// A panic ends only its own task. It is reported at once, to [log/slog] or to the
// hook of [OnPanic], and the handle gives a *[PanicError].
//
// # Writing an executor
//
// An executor decides in what order ready tasks run. A [Set] does the rest.
package task
