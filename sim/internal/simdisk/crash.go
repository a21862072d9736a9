package simdisk

import (
	"fmt"
	"slices"
	"strings"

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
	m.Kill()
	d := m.disk
	damage = d.loseNames()
	d.used = 0
	d.root.walk("/", func(n *inode, name string) {
		if n.diverged {
			damage = append(damage, fmt.Sprintf("forgets the data of %q that it failed to sync", name))
		}
		if edits := drop.Take(&n.unsynced); len(edits) > 0 || n.diverged {
			switch d.replay(&n.durable, edits) {
			case lost:
				damage = append(damage, fmt.Sprintf("loses the unsynced data of %q", name))
			case torn:
				damage = append(damage, fmt.Sprintf("tears the unsynced data of %q", name))
			case kept:
			}
			n.content, n.diverged = n.durable.clone(), false
		}
		d.used += n.size
	})
	return damage
}

// loseNames commits some of the changes of names that are pending, and undoes the rest.
func (d *Disk) loseNames() (damage []string) {
	all := d.pendingChanges()
	switch fate := d.drawFate(); {
	case fate == kept:
		d.commit(all...)
	case fate == torn && d.Strict:
		d.commit(slices.DeleteFunc(slices.Clone(all), func(*change) bool { return d.dice.IntN(2) == 0 })...)
	case fate == torn:
		d.commit(all[:len(all)-d.dice.IntN(len(all)+1)]...)
	}
	var undone []string
	for _, c := range slices.Backward(d.pendingChanges()) {
		undone = append(undone, c.what)
		d.rollBack(c)
	}
	switch {
	case len(undone) == 0:
		return nil
	case d.Strict:
		return []string{"undoes the unsynced " + strings.Join(undone, ", ")}
	}
	return []string{fmt.Sprintf("loses the last %d of %d unsynced changes of names", len(undone), len(all))}
}

// replay applies to c what survives of the edits, and returns how they have fared as a whole.
func (d *Disk) replay(c *content, edits []edit) fate {
	if len(edits) == 0 {
		return kept
	}
	all := d.drawFate()
	if d.Strict && (all == torn || d.dice.IntN(3) == 0) { // tearing has the most outcomes
		d.tear(c, edits)
		return torn
	}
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
