package simdisk

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"strconv"
	"syscall"

	"github.com/futures/futures/internal/simulated/machine"
)

// maxReadFile keeps ReadFile from filling the memory with the holes of a file.
const maxReadFile = 1 << 30

// OpenFile implements machine.FileSystem.
func (m *Mount) OpenFile(name string, flag int, perm fs.FileMode) (machine.File, error) {
	f, err := m.open(name, flag, perm)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (m *Mount) open(name string, flag int, perm fs.FileMode) (*file, error) {
	detail := ""
	if flag&os.O_TRUNC != 0 {
		detail = " to empty it"
	}
	if err := m.admit("open", name, detail); err != nil {
		return nil, pathError("open", name, err)
	}
	n, err := m.findOrCreate(name, flag, perm)
	if err != nil {
		return nil, pathError("open", name, err)
	}
	n.opens++
	f := &file{mount: m, node: n, name: name, flag: flag, failures: n.failures}
	m.files[f] = true
	return f, nil
}

func (m *Mount) findOrCreate(name string, flag int, perm fs.FileMode) (*inode, error) {
	creates := flag&os.O_CREATE != 0
	wantsDir := m.disk.Strict && flag&onlyDirectory != 0
	p, err := m.disk.locate(name, creates && !m.disk.Strict)
	switch {
	case creates && wantsDir:
		return nil, syscall.EINVAL
	case err != nil:
		return nil, err
	case creates && p.slash && !p.isAlias():
		return nil, syscall.EISDIR
	case creates && p.node == nil && !p.tooLong():
		n := newInode(perm&fs.ModePerm, m.now())
		m.change("create "+name, m.entriesFor(p, n)...)
		return n, nil
	case p.check() != nil:
		return nil, p.check()
	case wantsDir && !p.node.isDir():
		return nil, syscall.ENOTDIR
	case creates && flag&os.O_EXCL != 0:
		return nil, syscall.EEXIST
	case p.node.mode.Type() == fs.ModeSocket:
		return nil, syscall.ENXIO
	case p.node.isDir() && flag&(accessModes|os.O_CREATE|os.O_TRUNC) != 0:
		return nil, syscall.EISDIR
	case flag&os.O_TRUNC != 0:
		m.disk.edit(p.node, edit{at: m.now()})
	}
	return p.node, nil
}

// entriesFor returns the entries that put n at p, with new directories for the missing ones.
func (m *Mount) entriesFor(p place, n *inode) (entries []entry) {
	for _, name := range p.missing {
		dir := newDirectory(fs.ModePerm, m.now())
		entries, p.dir = append(entries, entry{p.dir, name, dir}), dir
	}
	return append(entries, entry{p.dir, p.name, n})
}

// ReadFile implements machine.FileSystem.
func (m *Mount) ReadFile(name string) ([]byte, error) {
	f, err := m.open(name, os.O_RDONLY, 0)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if f.node.size > maxReadFile {
		return nil, pathError("read", name, syscall.EFBIG)
	}
	data := make([]byte, f.node.size)
	n, err := f.read(data, 0)
	return data[:n], err
}

// WriteFile implements machine.FileSystem.
func (m *Mount) WriteFile(name string, data []byte, perm fs.FileMode) error {
	f, err := m.open(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, perm)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return cmp.Or(err, f.Close())
}

// Stat implements machine.FileSystem.
func (m *Mount) Stat(name string) (fs.FileInfo, error) {
	if err := m.admit("stat", name, ""); err != nil {
		return nil, pathError("stat", name, err)
	}
	p, err := m.disk.find(name)
	if err != nil {
		return nil, pathError("stat", name, err)
	}
	return p.node.stat(name), nil
}

// Remove implements machine.FileSystem.
func (m *Mount) Remove(name string) error { return pathError("remove", name, m.remove(name)) }

func (m *Mount) remove(name string) error {
	if err := m.admit("remove", name, ""); err != nil {
		return err
	}
	p, err := m.disk.find(name)
	switch {
	case err != nil:
		return err
	case p.name == "":
		return syscall.EBUSY
	case p.name == ".":
		return syscall.EINVAL
	case p.name == ".." || len(p.node.entries) > 0:
		return syscall.ENOTEMPTY
	}
	m.change("remove "+name, entry{p.dir, p.name, nil})
	m.disk.reclaim(p.node)
	return nil
}

// Rename implements machine.FileSystem.
func (m *Mount) Rename(oldpath, newpath string) error {
	if err := m.rename(oldpath, newpath); err != nil {
		return &os.LinkError{Op: "rename", Old: oldpath, New: newpath, Err: err}
	}
	return nil
}

func (m *Mount) rename(oldpath, newpath string) error {
	if err := m.admit("rename", oldpath, " to "+strconv.Quote(path.Join("/", newpath))); err != nil {
		return err
	}
	// The order of the checks decides which error a path with two faults gets.
	from, fromErr := m.disk.locate(oldpath, false)
	to, toErr := m.disk.locate(newpath, !m.disk.Strict)
	switch {
	case hasNUL(newpath):
		return syscall.EINVAL
	case fromErr != nil || toErr != nil:
		return cmp.Or(fromErr, toErr)
	case to.node != nil && to.node.isDir() && (from.node != to.node || oldpath == newpath):
		return cmp.Or[error](from.check(), syscall.EEXIST) // package os never replaces a directory
	case from.isAlias() || to.isAlias():
		return syscall.EBUSY
	case from.node == nil:
		return from.check()
	case to.tooLong():
		return syscall.ENAMETOOLONG
	case (from.slash || to.slash) && !from.node.isDir():
		return syscall.ENOTDIR
	case from.node == to.node:
		return nil
	case from.node.contains(to.dir):
		return syscall.EINVAL
	case to.node != nil && from.node.isDir():
		return syscall.ENOTDIR
	}
	m.change("rename "+oldpath+" to "+newpath, append([]entry{{from.dir, from.name, nil}}, m.entriesFor(to, from.node)...)...)
	if to.node != nil {
		m.disk.reclaim(to.node)
	}
	return nil
}
