// Package delay provides futures of time: a [Delay], and a [Timeout] or a [Retry]
// for any future. [Idle] waits until the executor has nothing else to run.
//
// Time comes from the executor. A LocalExecutor keeps its own timers, and a
// simulation keeps virtual time, which [Now] reads. Elsewhere a wait is a
// [time.AfterFunc], so no goroutine is parked for it, unless the executor offers
// a [Clock].
//
// A delay is never early, and one that is dropped frees its timer at once.
package delay
