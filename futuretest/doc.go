// Package futuretest helps to test futures, streams and executors.
//
// Most tests need only [Step], which polls a future by hand with no executor and no
// sleeps, and [Probe], a child that the test controls.
// [TestFuture] tries it against the contract, and [TestStream] does so for a stream.
//
// To test an executor, pass its constructor to [TestExecutor].
package futuretest
