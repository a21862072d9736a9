// Package reactor waits for sockets with epoll, on behalf of a sched.Loop, and with
// goroutines where there is none. It is empty on systems other than Linux.
package reactor
