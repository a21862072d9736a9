package simdisk

import (
	"io/fs"
	"path"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
)

// umask is the permissions that a new file or directory does not get.
const umask = 0o022

// An inode is a file or a directory.
type inode struct {
	mode   fs.FileMode
	parent *inode // nil for the root, and for one that has no name
	opens  int

	content          // as reads see it
	durable  content // as of the latest Sync
	unsynced []edit  // what turns durable into content

	entries map[string]*inode // of a directory

	// These count the changes of the nameLog up to the last that gave it its name, and up to the
	// last among its entries.
	named, listed int
}

func newInode(mode fs.FileMode, now time.Time) *inode {
	return &inode{mode: mode &^ umask, content: content{modified: now}, durable: content{modified: now}}
}

func newDirectory(now time.Time) *inode {
	dir := newInode(fs.ModeDir|fs.ModePerm, now)
	dir.entries = map[string]*inode{}
	return dir
}

func (n *inode) isDir() bool { return n.mode.IsDir() }

// contains reports whether other is n, or is somewhere below it.
func (n *inode) contains(other *inode) bool {
	return other != nil && (other == n || n.contains(other.parent))
}

// edit changes a file, for which there must be room.
func (d *Disk) edit(n *inode, e edit) {
	d.used -= n.size
	n.apply(e)
	d.used += n.size
	n.unsynced = append(n.unsynced, e)
}

// longest returns the length up to which there is room for n.
func (d *Disk) longest(n *inode) int64 { return n.size + max(d.Size-d.used, 0) }

// reclaim frees the room of n, if it has just lost its last name or descriptor.
func (d *Disk) reclaim(n *inode) {
	if n.parent == nil && n.opens == 0 {
		d.used -= n.size
	}
}

// sync makes the data of n durable, and its entries, and the names that lead to it.
func (d *Disk) sync(n *inode) {
	for _, e := range drop.Take(&n.unsynced) {
		n.durable.apply(e)
	}
	d.names.commit(n.listed)
	for ; n != nil; n = n.parent {
		d.names.commit(n.named)
	}
}

func (n *inode) stat(name string) fs.FileInfo {
	return fileInfo{path.Base(name), n.size, n.mode, n.modified}
}

type fileInfo struct {
	name     string
	size     int64
	mode     fs.FileMode
	modified time.Time
}

func (i fileInfo) Name() string       { return i.name }
func (i fileInfo) Size() int64        { return i.size }
func (i fileInfo) Mode() fs.FileMode  { return i.mode }
func (i fileInfo) ModTime() time.Time { return i.modified }
func (i fileInfo) IsDir() bool        { return i.mode.IsDir() }
func (fileInfo) Sys() any             { return nil }
