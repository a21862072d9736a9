package simdisk

import (
	"container/list"
	"maps"
	"slices"
)

// A change is a creation, a rename or a removal. It becomes durable as a whole, and only together
// with the changes that it needs. Disk.pending holds those that are not durable yet, oldest first.
type change struct {
	what    string  // for the report of a crash
	undo    []entry // the entries as they were before it
	needs   []*change
	pending *list.Element // nil once it is durable or undone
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
func (m *Mount) change(what string, entries ...entry) {
	c := &change{what: what, needs: m.disk.needs(entries)}
	c.pending = m.disk.pending.PushBack(c)
	for _, e := range entries {
		c.undo = append(c.undo, e.set())
		e.dir.changes[e.name], e.dir.modified = c, m.now()
		if e.node != nil {
			e.node.named = c
		}
	}
}

// needs returns the changes without which one that sets the entries cannot survive a crash. Some
// may be nil. On a strict disk they are the fewest that keep the tree whole.
func (d *Disk) needs(entries []entry) (needs []*change) {
	if !d.Strict {
		if last := d.pending.Back(); last != nil {
			c, _ := last.Value.(*change)
			return []*change{c}
		}
		return nil
	}
	for _, e := range entries {
		needs = append(needs, e.dir.changes[e.name])
	}
	first, last := entries[0], entries[len(entries)-1]
	if last.node == nil { // a directory is emptied before it is removed
		needs = slices.AppendSeq(needs, maps.Values(last.dir.entries[last.name].changes))
	}
	for dir := last.dir; dir != nil && first.dir != last.dir; dir = dir.parent {
		needs = append(needs, dir.named) // nothing is moved to where no path leads
	}
	return needs
}

// commit makes the changes durable, and those that they need. Their order does not matter.
func (d *Disk) commit(changes ...*change) {
	changes = slices.Clone(changes)
	for len(changes) > 0 {
		c := changes[len(changes)-1]
		changes = changes[:len(changes)-1]
		if c != nil && c.pending != nil {
			changes = append(changes, c.needs...)
			d.forget(c)
		}
	}
}

// rollBack undoes c, after every later change that is not durable.
func (d *Disk) rollBack(c *change) {
	for _, e := range slices.Backward(c.undo) {
		e.set()
	}
	d.forget(c)
}

func (d *Disk) forget(c *change) {
	for _, e := range c.undo {
		if e.dir.changes[e.name] == c {
			delete(e.dir.changes, e.name)
		}
	}
	d.pending.Remove(c.pending)
	*c = change{}
}

// pendingChanges returns those that are not durable, oldest first.
func (d *Disk) pendingChanges() (changes []*change) {
	for e := d.pending.Front(); e != nil; e = e.Next() {
		c, _ := e.Value.(*change)
		changes = append(changes, c)
	}
	return changes
}
