package simdisk

import (
	"io/fs"
	"syscall"
)

// This file has the files that name Unix sockets. They come and go with the calls of a socket,
// and so neither wait in the queue nor meet the faults of the disk.

// MakeSocket implements simnet.Files.
func (m *Mount) MakeSocket(name string) (file any, err error) {
	p, err := m.disk.locate(name, false)
	switch {
	case err != nil:
		return nil, err
	case p.node != nil:
		return nil, syscall.EADDRINUSE
	case p.slash:
		return nil, syscall.ENOENT
	}
	p.node = newInode(fs.ModeSocket|fs.ModePerm, m.now())
	m.change("bind "+name, p.entry)
	return p.node, nil
}

// FindSocket implements simnet.Files.
func (m *Mount) FindSocket(name string) (file any, err error) {
	p, err := m.disk.find(name)
	return p.node, err
}

// Unlink implements simnet.Files. A process that has died leaves its file behind.
func (m *Mount) Unlink(name string) {
	if p, err := m.disk.find(name); err == nil && !m.dead && !p.node.isDir() {
		m.change("remove "+name, entry{p.dir, p.name, nil})
		m.disk.reclaim(p.node)
	}
}
