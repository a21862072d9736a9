// Package lock provides a [Semaphore], a [Mutex], an [RWMutex] and a [Notify]
// that suspend a task instead of blocking its executor.
//
// Most programs need only [Mutex.Lock], whose [Guard] unlocks it, and [NewSemaphore] to
// limit how many things run at once.
//
// Tasks of one single-threaded executor need no lock for what they do within
// one poll. These are for holding something across an await, or between
// executors. All of them serve waiters in the order of their first
// polls, and all can be released or notified from any goroutine.
//
// A wait may be dropped at any moment: whatever it had been granted goes to the
// next in line. The same happens if a wait is kept but its task no longer polls it,
// as after a timeout around future.Lend. Such a wait gets its place back when it is
// polled again.
//
// A [Permit] or [Guard] is a [future.Dropper], so one that the
// library throws away, such as the output of a cancelled task, is released.
package lock
