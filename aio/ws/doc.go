// Package ws provides WebSocket servers and clients (RFC 6455) as futures.
//
// A server gets a [Conn] from [Upgrade] in an HTTP handler, or from [Accept] on a bare
// connection. A client gets one from [Dial]. Accept and Dial also work on the hosts of package
// sim/cluster. On a LocalExecutor on Linux, an idle Conn holds no buffer and no goroutine.
//
// # Reading
//
// [Conn.Read] gives the next whole message, and [Conn.Messages] gives them as a stream. Reading
// is also what answers pings, notices a close frame, and pings a silent peer. So keep reading
// every Conn, or wait on [Conn.Drain] if its messages are of no interest.
//
// # Writing
//
// Messages wait in a queue, called the backlog. [Conn.Write] adds one and waits until it has been
// sent. [Conn.TrySend] adds one without waiting, from any goroutine, and fails if the backlog is
// full. To broadcast, give the same [Message] to the TrySend of each Conn. They share its bytes,
// and each joins the messages that are waiting into as few writes as it can.
//
// While there is something to send, a task sends it, on the executor that last polled one of the
// Conn's futures. If the run of that executor ends, the rest waits for the next such poll, except
// that a Conn which is closing is dropped: wait on [Conn.Drain] first. If the executor refuses
// the task, the connection fails.
//
// # Closing
//
// [Conn.Close] begins the closing handshake and returns at once. Either side may begin it, and
// the peer has two seconds to finish it. Reads fail only when it is over, so a task that reads
// until it gets an error, and then calls [Conn.Drop], never cuts a close frame short.
//
// A Conn closes itself in these cases:
//
//	1002  a frame breaks the protocol
//	1007  a text is not UTF-8
//	1008  the peer has not answered a ping
//	1009  a message is longer than Config.MaxMessage
//
// # Limits
//
// [Config] limits the size of a message and of the backlog. Memory is taken for bytes that have
// arrived, whatever length a header claims. When 4 KB of pongs are waiting for a peer, newer ones
// replace them. Accept and Dial read at most 64 KB of HTTP headers.
//
// Extensions, such as compression, are declined. WebSockets over HTTP/2 are not supported, and
// Dial uses no proxy and follows no redirect.
package ws
