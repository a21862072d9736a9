package simdisk

import (
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/futures/futures/internal/leaf/drop"
)

// A fate is what a crash does to changes that were not synced.
type fate int

const (
	lost fate = iota
	kept
	torn
)

func (d *Disk) drawFate() fate { return fate(d.dice.IntN(3)) }

// Crash cuts the power, and describes the damage. What survives is durable.
func (m *Mount) Crash() (damage []string) {
	m.dead = true
	d := m.disk
	unsynced, undone := len(d.names.undo), 0
	switch d.drawFate() {
	case lost:
		undone = unsynced
	case torn:
		undone = d.dice.IntN(unsynced + 1)
	case kept:
	}
	d.names.rollBack(undone)
	if undone > 0 {
		damage = append(damage, fmt.Sprintf("loses the last %d of %d unsynced changes of names", undone, unsynced))
	}
	d.used = 0
	return d.recoverTree(d.root, "/", damage)
}

// recoverTree settles the files at and below name, and adds to damage what they have suffered.
func (d *Disk) recoverTree(n *inode, name string, damage []string) []string {
	if edits := drop.Take(&n.unsynced); len(edits) > 0 {
		switch d.replay(&n.durable, edits) {
		case lost:
			damage = append(damage, fmt.Sprintf("loses the unsynced data of %q", name))
		case torn:
			damage = append(damage, fmt.Sprintf("tears the unsynced data of %q", name))
		case kept:
		}
		n.content = n.durable.clone()
	}
	n.opens = 0
	d.used += n.size
	for _, base := range slices.Sorted(maps.Keys(n.entries)) {
		damage = d.recoverTree(n.entries[base], path.Join(name, base), damage)
	}
	return damage
}

// replay applies to c what survives of the edits, and returns how they have fared as a whole.
func (d *Disk) replay(c *content, edits []edit) fate {
	all := d.drawFate()
	var seen [torn + 1]int
	for _, e := range edits {
		one := all
		if all == torn && (len(e.data) < 2 || d.dice.IntN(2) == 0) {
			one = []fate{lost, kept}[d.dice.IntN(2)]
		}
		if one == torn {
			e.data = e.data[:1+d.dice.IntN(len(e.data)-1)]
		}
		seen[one]++
		if one != lost {
			c.apply(e)
		}
		if seen[one] == len(edits) {
			return one
		}
	}
	return torn
}
