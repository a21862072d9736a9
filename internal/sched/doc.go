// Package sched is the machinery that every executor shares. It knows no
// scheduling policy and no output type.
//
//   - A [Task] is the untyped head of a spawned future, and its waker.
//   - A [Worker] polls tasks on one goroutine. A [Context] leads to it.
//   - A [Set] is the live tasks of an executor, from admission to teardown.
//     On its own it hands every woken task to the executor's push function.
//   - A [Loop] is a Set that one goroutine owns. It adds what that allows:
//     wakes and spawns with no atomic operation, timers, and parking.
//
// Exported types such as future.Context are defined on the types here, so
// library code reaches the internals by a pointer conversion, at no cost.
package sched
