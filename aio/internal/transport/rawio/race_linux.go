//go:build race

package rawio

import "syscall"

// The race detector sees nothing of a raw system call. Package net gets two things from
// syscall.Read and syscall.Write: a write is ordered before the reads that follow it,
// and the buffer counts as accessed. Those functions take no flags, so they could block or
// raise SIGPIPE. Here they are called with no data, and ordinary code touches the buffer.

func raceSending() { _, _ = syscall.Write(-1, nil) }

func raceSent(p []byte) {
	var scratch [1024]byte
	for len(p) > 0 {
		p = p[copy(scratch[:], p):]
	}
}

func raceReceived(fd int, p []byte) {
	var scratch [1024]byte
	for len(p) > 0 {
		n := copy(scratch[:], p)
		p = p[copy(p, scratch[:n]):]
	}
	_, _ = syscall.Read(fd, nil) // returns at once, and takes nothing from the socket
}
