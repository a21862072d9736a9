// Package cluster simulates several machines on one [sim.Executor]: their network, their
// disks, their clocks and their crashes. The program under test does not change. When a
// task runs on a [Host], aio.Bind, aio.Dial, aio.BindPacket, sockets and files are simulated,
// with no goroutine, and the executor's seed decides every latency and every loss.
//
// Make a [Cluster], start its hosts, and run the executor. The test's own code, which
// scripts the faults and checks the outcome, is usually the root task. It is on no host, so
// it spawns its clients on one.
//
// # Addresses
//
// A host's name resolves to its address, which is 10.0.0.1 for the first host that is
// started, and so on. "localhost" and Unix sockets reach the host itself. There is no IPv6.
//
// # Goroutines
//
// In a scenario that simtest.Bubble wraps, hosts also run code that blocks, such as net/http.
// See [Cluster.Go], [Host.Listen] and [Host.DialContext].
//
// # What stays real
//
// A task that is on no host uses the real network and the real disk. So do aio.Listen,
// aio.FromConn, aio.FromPacketConn and packages net and os, wherever they are called, because
// they have no Context by which to find the host.
package cluster
