package simdisk

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/futures/futures/internal/leaf/drop"
)

// umask is the permissions that a new file or directory does not get.
const umask = 0o022

// An inode is a file or a directory.
type inode struct {
	mode   fs.FileMode
	parent *inode  // nil for the root, and for one that has no name
	named  *change // the latest that gave it a name
	opens  int
	locker *file

	content          // as reads see it
	durable  content // as of the latest Sync
	unsynced []edit  // what turns durable into content, unless it has diverged
	diverged bool    // the cache has data that the disk will never get
	failures int     // of Sync, that have lost data

	// These are for a directory.
	entries map[string]*inode
	changes map[string]*change // the latest of each name, unless it is durable
}

func newInode(mode fs.FileMode, now time.Time) *inode {
	return &inode{mode: mode &^ umask, content: content{modified: now}, durable: content{modified: now}}
}

func newDirectory(perm fs.FileMode, now time.Time) *inode {
	dir := newInode(fs.ModeDir|perm&fs.ModePerm, now)
	dir.entries, dir.changes = map[string]*inode{}, map[string]*change{}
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
	if d.Strict && len(e.data) > 0 {
		e = n.widen(e)
	}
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

// sync makes the data of n durable, and its entries. Unless d is strict, it does the same for
// the names that lead to n.
func (d *Disk) sync(n *inode) {
	for _, e := range drop.Take(&n.unsynced) {
		n.durable.apply(e)
	}
	d.commit(slices.Collect(maps.Values(n.changes))...)
	for ; n != nil && !d.Strict; n = n.parent {
		d.commit(n.named)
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
