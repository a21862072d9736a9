// Package future defines futures and the combinators that compose them.
//
// Most programs need only [Future], [Result] for an output that can be an error, [All]
// to wait for several futures, [Race] to wait for the first, [Choose] and [Arm] for a
// select loop, and [Drop] to cancel. They write their own futures with package async.
//
// A [Future] is a value that will produce a T. It does nothing by itself: its
// owner polls it, and it answers [Ready] or [Pending]. A future that answers
// Pending has arranged for the waker in its [Context] to be woken when another
// poll is worth while. An executor is a loop that polls what has been woken; see
// package task for running a future on one.
//
// # Ownership
//
// A future has one owner, who polls it from one goroutine at a time. Passing it
// to a combinator or to task.Spawn passes the ownership on. An owner who no
// longer wants a future that is not ready calls [Drop], once. Drop runs down the
// whole tree, stopping timers, releasing permits and cancelling tasks, and is
// the only cancellation there is. A future that became ready has cleaned up: it
// is not dropped, and polling it again panics.
//
// An output that a combinator throws away, such as the finished half of an
// abandoned join, is dropped too if it is a [Dropper]; see [Discard].
//
// # Finding a combinator
//
//	make one           Value, Lazy, OnFirstPoll, Never, Yield, PollFunc, NewPromise
//	one after another  Map, Then, Flatten, Loop
//	over a Result      MapOk, MapErr, AndThen, OrElse, OrValue, FlattenResult
//	wait for all       JoinAll, Join2, Join3
//	all, or an error   All, All2, All3, All4
//	wait for one       Race, Select, Select2, Any
//	select in a loop   Choose, Arm, ArmStream
//	clean up           Finally, Catch
//	keep or share      Lend, Share, PollOnce
//
// Children are first polled in input order, results come in input order, and of
// children that are ready together the first wins. [Choose] is the exception: it
// picks at random, as Go's select does. Combinators panic at the call when given a
// nil future.
//
// # Names
//
// These rules hold in every package of the library. Try has four meanings:
//
//   - async.Try makes a future from a function that returns a value and an error.
//   - async.TryAwait and stream.TryIter unpack a Result into a value and an error.
//   - Any other function TryX is X for futures or items that are Results, and gives
//     one error where X would give a Result inside something else. Examples are
//     delay.TryTimeout, task.TrySpawn and stream.TryNext.
//   - A method TryX, such as TryLock or TrySend, does not wait, as in package sync.
//
// A digit, as in [All2], is a number of futures whose types may differ. Local, as in
// task.SpawnLocal, spawns beside the task that is running. A method PollX is for
// hand-written futures. Drop gives a thing up and never waits, whereas Cancel asks a
// task to stop and leaves you its handle to await.
package future
