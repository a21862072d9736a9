// Package rawio serves the sockets of Linux with system calls that never block, and waits for
// them with package reactor. It takes a socket from package net by duplicating its descriptor.
//
// On other systems it takes none, which leaves them all to package netio.
package rawio
