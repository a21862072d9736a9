package simdisk

import (
	"cmp"
	"path"
	"strings"
	"syscall"
)

// The limits of Linux, in bytes.
const (
	maxName = 255
	maxPath = 4095
)

// A place is where a path leads, whether or not something is there.
type place struct {
	entry            // its name may also be ".", "..", or empty for the root
	missing []string // the directories that have yet to be made, between dir and name
	slash   bool     // the path ends in one, and so asks for a directory
}

// locate follows a path from the root. Cleaning it first would hide errors, as in "file/..".
// Directories may be missing only if the caller is about to make them.
func (d *Disk) locate(name string, making bool) (place, error) {
	switch {
	case hasNUL(name):
		return place{}, syscall.EINVAL
	case name == "":
		return place{}, syscall.ENOENT
	case len(name) > maxPath:
		return place{}, syscall.ENAMETOOLONG
	}
	p := place{entry: entry{node: d.root}, slash: strings.HasSuffix(name, "/")}
	for part := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '/' }) {
		switch {
		case p.tooLong():
			return place{}, syscall.ENAMETOOLONG
		case p.node == nil && (!making || part == ".." || path.Base(name) == "."):
			return place{}, syscall.ENOENT
		case p.node != nil && !p.node.isDir():
			return place{}, syscall.ENOTDIR
		case p.node == nil && part == ".":
			continue
		case p.node == nil:
			p.missing, p.name = append(p.missing, p.name), part
		case part == ".":
			p.entry = entry{p.node, part, p.node}
		case part == "..":
			p.entry = entry{p.node, part, cmp.Or(p.node.parent, d.root)}
		default:
			p.entry = entry{p.node, part, p.node.entries[part]}
		}
	}
	return p, nil
}

func hasNUL(name string) bool { return strings.Contains(name, "\x00") }

// find is locate for something that must exist.
func (d *Disk) find(name string) (place, error) {
	p, err := d.locate(name, false)
	return p, cmp.Or(err, p.check())
}

// check returns an error unless p holds what its path asks for.
func (p place) check() error {
	switch {
	case p.tooLong():
		return syscall.ENAMETOOLONG
	case p.node == nil:
		return syscall.ENOENT
	case p.slash && !p.node.isDir():
		return syscall.ENOTDIR
	}
	return nil
}

func (p place) tooLong() bool { return len(p.name) > maxName }

// isAlias reports whether p is not a true entry of a directory, and so cannot be changed.
func (p place) isAlias() bool { return p.name == "" || p.name == "." || p.name == ".." }
