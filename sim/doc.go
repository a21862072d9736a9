// Package sim runs futures under a seeded scheduler with virtual time, to find
// races and to replay them. The futures are the ones that run in production,
// unchanged.
//
// At each step an [Executor] polls one ready task, chosen by its seed. The same
// seed gives the same schedule on every run and platform. [Test] runs a scenario
// over many seeds and prints how to replay the one that fails.
//
// # Searching
//
// The fields of [Config] make a search stronger. Depth chooses tasks by priority, which
// finds orders that uniform choice almost never reaches. Parallel runs several seeds at
// once. Shrink leaves out the faults of a cluster that a failure does not need. FirstSeed
// and Budget share out a long search, and Reach fails one that never got somewhere.
//
// A [Failure] has a short report: the faults, the messages between hosts, and what
// the program logged, all in virtual time. Lines get there through [Executor.Logger], or
// from slog's default logger if Logs is set. Timeline draws the same as a web page.
//
// # Time
//
// The clock starts at midnight UTC on 1 January 2000. When nothing is ready it
// jumps to the next timer, so a day of timeouts takes microseconds. Polls take no
// time, with two exceptions that keep a busy task from stopping the clock. A poll that
// goes on until it is told to yield moves the clock by one turn, which is a millisecond
// by default. So does each long run of polls with no pause, which means a thousand
// polls, or sixteen for each ready task. Once the executor has a strict cluster (see
// Config.Strict in package sim/cluster), every poll takes a time that the seed draws.
//
// # What is deterministic
//
// Whatever goes through this library is: tasks, delays, channels, locks, streams,
// loaders, delay.Now, task.Rand and so the jitter of delay.Retry. Goroutines,
// time.Now, the order of a map and package bridge are not. Package aio is
// deterministic only on the hosts of package sim/cluster.
//
// What is not deterministic still works. While a call of bridge.Do is in progress the
// clock stands still, so a timeout never overtakes it, and cannot end it either. While
// a task waits for a Go channel, a context or a real socket, no deadlock is declared,
// and time passes, so any timeout around that wait is likely to win. The simulation
// knows nothing of other goroutines, so it reports a wait for one as a deadlock.
// To make goroutines a part of it, on the same clock, wrap the scenario in simtest.Bubble.
//
// A poll that blocks for good on a sync.Mutex, as it does if another task holds that across
// an await, cannot return an error. After a few seconds the process panics with [ErrDeadlock].
package sim
