// Package reactor waits for sockets with epoll, on behalf of a loop.Loop, and with
// goroutines where there is none. It is empty on systems other than Linux.
package reactor
