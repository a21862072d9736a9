package simdisk

import (
	"slices"
	"time"
)

// A nameLog holds the creations, renames and removals that are not yet durable. As in the journal
// of a file system, they become durable in order, and each as a whole.
type nameLog struct {
	committed int       // how many have become durable
	undo      [][]entry // for each of the others, the entries as they were before it
}

// An entry is a name in a directory.
type entry struct {
	dir  *inode
	name string
	node *inode // nil if there is no such name
}

// set puts e into effect, and returns what it replaces.
func (e entry) set() entry {
	old := entry{e.dir, e.name, e.dir.entries[e.name]}
	if old.node != nil {
		old.node.parent = nil
	}
	if e.node == nil {
		delete(e.dir.entries, e.name)
	} else {
		e.dir.entries[e.name], e.node.parent = e.node, e.dir
	}
	return old
}

// change sets the entries in order, as one change.
func (l *nameLog) change(now time.Time, entries ...entry) {
	count := l.committed + len(l.undo) + 1
	undo := make([]entry, len(entries))
	for i, e := range entries {
		undo[i] = e.set()
		e.dir.listed, e.dir.modified = count, now
		if e.node != nil {
			e.node.named = count
		}
	}
	l.undo = append(l.undo, undo)
}

// commit makes the first count changes durable, of all that have ever been made.
func (l *nameLog) commit(count int) {
	if n := count - l.committed; n > 0 {
		clear(l.undo[:n])
		l.committed, l.undo = count, l.undo[n:]
	}
}

// rollBack undoes the last n changes, and makes the rest durable.
func (l *nameLog) rollBack(n int) {
	for _, undo := range slices.Backward(l.undo[len(l.undo)-n:]) {
		for _, e := range slices.Backward(undo) {
			e.set()
		}
	}
	l.commit(l.committed + len(l.undo))
}
