package simnet

import (
	"strings"
	"syscall"

	"github.com/futures/futures/internal/leaf/drop"
)

// Files is the file system in which a strict node keeps the names of its Unix sockets. A file is
// known by a comparable value, which follows it through a rename.
type Files interface {
	MakeSocket(path string) (file any, err error)
	FindSocket(path string) (file any, err error)
	Unlink(path string)
}

const maxSocketPath = 107

// hasFile reports whether a is a Unix socket with a name in st.Files.
func (st *Stack) hasFile(a address) bool {
	return st.Files != nil && !st.down && a.path != "" && !strings.HasPrefix(a.path, "@")
}

// lookUp returns a with the file that find gives for its path.
func (st *Stack) lookUp(a address, find func(string) (any, error)) (_ address, err error) {
	if len(a.path) > maxSocketPath {
		return a, syscall.EINVAL
	}
	st.unlinkClosed()
	a.file, err = find(a.path)
	return a, err
}

// follow returns the address of the listener that the path of a leads to.
func (st *Stack) follow(a address) (address, error) {
	a, err := st.lookUp(a, st.Files.FindSocket)
	if err != nil {
		return a, err
	}
	for _, l := range st.listeners {
		if l.addr.file == a.file {
			return l.addr, nil
		}
	}
	return a, syscall.ECONNREFUSED
}

// unlinkLater removes the file of a listener that has been closed, as package net does. Any
// goroutine may close one, but only the executor may touch the disk.
func (st *Stack) unlinkLater(l *listener) {
	st.unlinks = append(st.unlinks, l)
	st.node.net.after(0, st.unlinkClosed)
}

func (st *Stack) unlinkClosed() {
	for _, l := range drop.Take(&st.unlinks) {
		l.files.Unlink(l.addr.path)
	}
}
