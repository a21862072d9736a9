package simdisk

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"syscall"
)

// Mkdir implements machine.FileSystem.
func (m *Mount) Mkdir(name string, perm fs.FileMode) error {
	return pathError("mkdir", name, m.mkdir(name, perm))
}

func (m *Mount) mkdir(name string, perm fs.FileMode) error {
	if err := m.admit("mkdir", name, ""); err != nil {
		return err
	}
	p, err := m.disk.locate(name, false)
	switch {
	case err != nil:
		return err
	case p.tooLong():
		return syscall.ENAMETOOLONG
	case p.node != nil:
		return syscall.EEXIST
	}
	m.change("mkdir "+name, entry{p.dir, p.name, newDirectory(perm, m.now())})
	return nil
}

// MkdirAll implements machine.FileSystem.
func (m *Mount) MkdirAll(name string, perm fs.FileMode) error {
	info, err := m.Stat(name)
	switch {
	case err == nil && info.IsDir():
		return nil
	case err == nil:
		return pathError("mkdir", name, syscall.ENOTDIR)
	}
	if above, _ := path.Split(strings.TrimRight(name, "/")); len(above) > 1 {
		if err := m.MkdirAll(above[:len(above)-1], perm); err != nil {
			return err
		}
	}
	err = m.Mkdir(name, perm)
	if p, missing := m.disk.find(name); missing == nil && p.node.isDir() && !m.dead {
		return nil // the name may be another for the directory above
	}
	return err
}

// ReadDir implements machine.FileSystem.
func (m *Mount) ReadDir(name string) ([]fs.DirEntry, error) {
	if err := m.admit("open", name, " to list it"); err != nil {
		return nil, pathError("open", name, err)
	}
	p, err := m.disk.find(name)
	if err == nil && !p.node.isDir() {
		err = syscall.ENOTDIR
	}
	if err != nil {
		return nil, pathError("open", name, err)
	}
	entries := []fs.DirEntry{}
	for _, base := range slices.Sorted(maps.Keys(p.node.entries)) {
		entries = append(entries, fs.FileInfoToDirEntry(p.node.entries[base].stat(base)))
	}
	return entries, nil
}

// walk visits n, whose path is name, and all that is below it, in the order of their names.
func (n *inode) walk(name string, visit func(n *inode, name string)) {
	visit(n, name)
	for _, base := range slices.Sorted(maps.Keys(n.entries)) {
		n.entries[base].walk(path.Join(name, base), visit)
	}
}
