// Package futuretest helps to test futures, streams and executors.
//
// To test a future, poll it by hand with [Step], which needs no executor and no
// sleeps, and give it children that the test controls with [Probe].
// [TestFuture] tries it against the contract, and [TestStream] does so for a stream.
//
// To test an executor, pass its constructor to [TestExecutor].
package futuretest
