// Package delay provides futures of time.
//
// Most programs need only [For], which waits for a duration, [TryTimeout], which limits
// how long another future may take, and [Retry].
//
// Time comes from the executor. A LocalExecutor keeps its own timers, and a
// simulation keeps virtual time, which [Now] reads. Elsewhere a wait is a
// [time.AfterFunc], so no goroutine is parked for it, unless the executor offers
// a [Clock].
//
// A delay is never early, and one that is dropped frees its timer at once.
package delay
