// Package aio provides sockets and files as futures.
//
// Most programs need only [Bind] and [Listener.Accept] for a server, [Dial] for a client,
// [Conn.Frames] or [Conn.Read] for input, [Conn.WriteAll] for output, and [Open] for a file.
//
// Addresses are those of package net, and so are the errors: [errors.Is] finds
// [net.ErrClosed], [io.EOF] and the system's errors as it would there. Listeners,
// connections and files are [future.Dropper]s, so one that the library throws away
// is closed. Any other must be closed by its owner; the collector will not do it.
//
// # Sockets and wrapped connections
//
// On Linux a poll reads, writes or accepts for itself, so input that is there wins
// over any timeout. A running LocalExecutor waits for sockets with epoll, and a
// connection costs no goroutine. Other executors, and stepping, use a goroutine for
// each wait in progress. A connection may move between executors. As with package
// net, a task that waits for a real socket keeps the clock of a synctest bubble
// from moving.
//
// On other systems, and for a [net.Pipe], a goroutine makes each call, and a drop
// interrupts it. A timeout of zero can then expire before the goroutine has fetched
// input that was waiting. The next read gets that input.
//
// Any other [net.Conn] that [FromConn] is given is a wrapped connection. An example is a
// [crypto/tls.Conn] on a socket of package net. Goroutines serve it too, but its calls are
// never interrupted or waited for, so it need not honor deadlines. The call of a dropped
// read or write goes on, with a buffer of its own, until it finishes or the connection is
// closed. Later calls stay behind it.
//
// # TLS
//
// [TLSClient], [TLSServer] and [DialTLS] run the standard package crypto/tls over a Conn, and
// give another Conn, called a TLS connection. Its reads and writes decrypt and encrypt inside
// polls, and wait as those of the Conn below do. So on a socket it needs no goroutine.
//
// The handshake does take a goroutine, and so the callbacks of a tls.Config may block. There
// are two exceptions. A client's ClientSessionCache is also called on the executor, and a
// simulation stands still until a callback returns. Renegotiation is not supported, and
// makes a read fail.
//
// Bytes that have been encrypted cannot be taken back. If there is no room for them after a
// dropped write or a CloseWrite, a task sends them, on the executor that last polled the
// connection. If that executor's run ends first, a goroutine goes on until they are sent, or
// until the connection is polled again or closed. A simulated connection waits for that poll.
//
// A callback may refuse a peer by closing ClientHelloInfo.Conn. That Conn has no deadlines,
// and setting one fails with [errors.ErrUnsupported].
//
// # Back to package net
//
// [ToConn] and [ToListener] give a connection or a listener to code that runs on goroutines,
// such as net/http. [FromConn] and [FromListener] take it back, and [FromHijacked] takes a
// connection from an HTTP handler. [Conn.NetConn] is for using such code inside an async body instead.
//
// # UDP
//
// [BindPacket] gives a [PacketConn], which reads and writes whole datagrams together with
// their addresses. Clients and servers both use it, and [ResolveUDP] turns a name into an
// address to write to. A datagram that is too long for the buffer of a read is reported
// with an error. A PacketConn waits, takes turns and is dropped as a connection is.
//
// # Dropping
//
// A read or an accept that is dropped loses nothing. A write that is dropped tells
// how much the peer will get: see [Writing.Written]. Nothing touches the caller's
// buffer after a drop. Close is safe from any goroutine, and ends every wait with
// [net.ErrClosed].
//
// # Taking turns
//
// Reads on one connection take turns in the order of their first polls, and so do
// writes, and accepts on one listener. One that its task has stopped polling, for
// example because it was lent to a timeout, is passed over. The exception is a
// [Conn.WriteAll] that is partly done, whose bytes must stay together.
package aio
