// Package stream provides sequences whose items arrive over time.
//
// Most programs need only [Iter] or [TryIter] to loop over a stream, [TryNext] to take one
// item in a select loop, and [MapConcurrent] to work on several items at once.
//
// A [Stream] keeps the contract of a future, item by item. It does nothing until
// it is polled, it has one owner, and passing it to a function of this package
// passes the ownership on ([Next] and [Lend] only borrow). The owner of a stream that
// has not ended calls [Drop], once, which drops everything upstream and discards
// any items held on the way. A stream that has ended has cleaned up, and must not
// be polled again.
//
//	sources     Of, Repeat, Range, FromSeq, FromChan, Unfold, Interval, Generate
//	adapters    Map, Filter, Then, FlatMap, Take, Skip, TakeUntil
//	combining   Zip, Chain, Merge
//	time        Chunks, Throttle, Debounce
//	concurrent  MapConcurrent, MapUnordered, Unordered
//	consumers   Next, Iter, Collect, Fold, ForEach, and their Try forms
//
// The receivers of package channel, a bridge.Receiver and a task.Group are
// streams too. A stream that is always ready does not hold up the executor, because
// every loop here lets other tasks run when its turn is over.
package stream
