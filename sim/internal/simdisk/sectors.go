package simdisk

import (
	"io/fs"
	"math/rand/v2"
	"slices"
	"syscall"

	"github.com/futures/futures/internal/leaf/drop"
)

// This file is what becomes of data between the page cache and a strict disk. The disk writes a
// sector as a whole or not at all, and in no order. The length of a file is written apart.

const sectorSize = 512

// widen returns the write e, which c has taken, as a write of all the sectors that it touches.
func (c *content) widen(e edit) edit {
	start, end := e.offset-e.offset%sectorSize, e.offset+int64(len(e.data))
	data := make([]byte, (end-start+sectorSize-1)/sectorSize*sectorSize)
	return edit{start, data[:c.read(data, start)], e.at}
}

// scatter applies to c some sectors of the edits. Only the first sized of those change its length.
func (d *Disk) scatter(c *content, edits []edit, sized int) {
	size, allocated := c.size, c.size
	chance := 1 + d.dice.IntN(7)
	for i, e := range edits {
		if i < sized && len(e.data) == 0 {
			c.apply(e)
			size, allocated = e.offset, min(allocated, e.offset)
		}
		for data := range slices.Chunk(e.data, sectorSize) {
			if i < sized {
				size = max(size, e.offset+int64(len(data)))
			}
			var sector [sectorSize]byte
			if d.dice.IntN(8) < chance {
				copy(sector[:], data)
				c.apply(edit{e.offset, sector[:], e.at})
			} else if i < sized && e.offset >= allocated && d.dice.IntN(2) == 0 { // it holds what its last owner left
				for j := range sector {
					sector[j] = byte(d.dice.Uint32())
				}
				c.write(sector[:], e.offset)
			}
			e.offset += sectorSize
		}
	}
	c.truncate(size)
}

// tear applies to c what a crash leaves of the edits, when that is neither all nor nothing.
func (d *Disk) tear(c *content, edits []edit) {
	if d.dice.IntN(2) == 0 {
		d.scatter(c, edits, len(edits))
		return
	}
	sized := d.dice.IntN(len(edits))
	if e := edits[sized]; len(e.data) > sectorSize { // the length may stop within a write
		cut := d.dice.IntN((len(e.data)-1)/sectorSize+1) * sectorSize
		if cut > 0 {
			head, tail := edit{e.offset, e.data[:cut], e.at}, edit{e.offset + int64(cut), e.data[cut:], e.at}
			edits = slices.Replace(edits, sized, sized+1, head, tail)
			sized++
		}
	}
	d.scatter(c, edits, sized)
}

// failSync does what Linux does when it cannot write the pages of n: it marks them clean, so that
// no later sync tries again, and reads still see them until they are evicted.
func (d *Disk) failSync(n *inode) {
	if edits := drop.Take(&n.unsynced); len(edits) > 0 {
		d.scatter(&n.durable, edits, len(edits))
		n.diverged = true
		n.failures++
	}
}

// evict drops the clean pages of n from the cache, so that reads see what the disk has.
func (n *inode) evict() {
	modified := n.modified
	n.content, n.diverged = n.durable.clone(), false
	for _, e := range n.unsynced {
		n.apply(e)
	}
	n.modified = modified
}

// Corrupt inverts the byte at offset in the durable data of a file.
func (d *Disk) Corrupt(name string, offset int64) error {
	p, err := d.find(name)
	if err == nil && (offset < 0 || offset >= p.node.durable.size) {
		err = syscall.EINVAL
	}
	if err != nil {
		return &fs.PathError{Op: "corrupt", Path: name, Err: err}
	}
	var b [1]byte
	p.node.durable.read(b[:], offset)
	p.node.durable.write([]byte{^b[0]}, offset)
	p.node.evict()
	return nil
}

// PickByte picks a byte of durable data, if there is any.
func (d *Disk) PickByte(dice *rand.Rand) (name string, offset int64, ok bool) {
	found := 0
	d.root.walk("/", func(n *inode, at string) {
		if n.durable.size == 0 {
			return
		}
		found++
		if dice.IntN(found) == 0 {
			name, offset = at, dice.Int64N(n.durable.size)
		}
	})
	return name, offset, found > 0
}
