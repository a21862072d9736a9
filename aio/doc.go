// Package aio provides sockets and files as futures.
//
// Addresses are those of package net, and so are the errors: [errors.Is] finds
// [net.ErrClosed], [io.EOF] and the system's errors as it would there. Listeners,
// connections and files are [future.Dropper]s, so one that the library throws away
// is closed. Any other must be closed by its owner; the collector will not do it.
//
// # Two paths
//
// On Linux, a running LocalExecutor waits for sockets with epoll, and a
// connection costs no goroutine. Everywhere else (other systems, other executors,
// stepping, and connections other than TCP and Unix streams) the same API works
// through package net, with a goroutine for each wait in progress. A connection
// may move between executors; once it has waited on the second path, it stays there.
// As with package net, a task that waits for a real socket keeps the clock of a
// synctest bubble from moving.
//
// # Dropping
//
// A read or an accept that is dropped loses nothing, and never touches the
// caller's buffer again. A write that is dropped tells how much went out. Reads on
// one connection take turns, and so do writes, so the bytes of one WriteAll stay
// together. Close is safe from any goroutine, and ends every wait with [net.ErrClosed].
package aio
