// Package reactor waits for sockets with epoll, on behalf of a sched.Loop. It is
// empty on systems other than Linux.
package reactor
