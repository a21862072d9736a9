// Package futures is the tour of a library of poll-based futures. It exports
// nothing itself.
//
// Goroutines are the right default in Go. This library is for what they do
// badly: hold a million waits in little memory, share state with no locks, stop a
// whole tree of work at once, put urgent work before bulk work, and run
// concurrent code under a seeded scheduler.
//
// # Five words
//
// A future is a value that will produce an output. Its owner polls it, and it is
// either ready or pending. A pending future arranges a wake for when another poll
// is worth while. An owner who no longer wants a future drops it, which cancels it.
// A future that an executor owns and polls is a task.
//
// # Where to go
//
// Write straight-line code with [github.com/futures/futures/async], compose
// with [github.com/futures/futures/future], and run on
// [github.com/futures/futures/executor], as the example does. The tutorial,
// docs/tutorial.md, teaches them a step at a time. The rest:
//
//	task         Run, Spawn, handles and groups; executor options
//	delay        delays, timeouts and retries
//	bridge       blocking calls, Go channels and contexts
//	stream       sequences over time
//	channel      messages between tasks
//	lock         semaphores and mutexes that suspend
//	limit        rate limits
//	batch        batched loads, and caches that requests share
//	aio          TCP, UDP, TLS and files
//	aio/ws       WebSocket servers and clients
//	channelexec  the simplest executor
//	goexec       tasks in parallel
//	sim          deterministic simulation
//	sim/cluster  simulated hosts, networks and disks
//	reach        points that a simulation must reach
//	cmd/asyncc   the compiler that frees async bodies of their stacks
//	futurevet    analyzers that find mistakes
//	futuretest   tests for futures and executors
//	taskdump     live tasks over HTTP
//	waker        what a hand-written future keeps
package futures
