// Package future defines futures and the combinators that compose them.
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
//	make one           Value, Lazy, Start, Never, Yield, PollFunc, NewPromise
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
package future
