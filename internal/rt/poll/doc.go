// Package poll is the innermost layer: what one poll of one task can touch. It knows
// no executor, no coroutine, no diagnostics and no output type.
//
//   - A [Task] is the untyped head of a spawned future. It holds the task's state, and
//     is also its waker.
//   - A [Queue] is the home of a task, and leads to its executor through an interface.
//   - A [Worker] is the state of one goroutine that polls, with its [Turn] of time.
//   - A [Context] is what a poll receives. It leads to the Worker.
//   - [Attachments] hold what the layers above keep with any of these.
//
// Exported types such as future.Context are defined on the types here, so their
// fields must stay unexported.
package poll
