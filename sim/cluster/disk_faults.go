package cluster

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/waker"
)

// This file has the faults that the seed causes on a disk.

// A spoiler fails some operations of a disk.
type spoiler struct {
	dice  *rand.Rand
	op    string        // the only one that it fails, if any
	oneIn int           // the odds of each
	until time.Duration // zero unless the cluster is strict
}

func (s *spoiler) fails(op string) bool {
	return (s.op == "" || s.op == op) && s.dice.IntN(s.oneIn) == 0
}

func spoilDisk(h *Host, dice *rand.Rand, end time.Duration) (undo func()) {
	d, s := &h.disk, &spoiler{dice: dice, oneIn: 4}
	if h.cluster.strict {
		s.op, s.oneIn, s.until = oneOf(dice, "", "", "sync", "sync", "write"), oneOf(dice, 1, 4, 16), end
	}
	h.note("disk errors on")
	d.spoilers, d.noted = append(d.spoilers, s), ""
	return func() {
		h.note("end the disk errors on")
		d.spoilers = slices.DeleteFunc(d.spoilers, func(other *spoiler) bool { return other == s })
	}
}

// slowDisk slows the disk of h by a part of every, or by so much that it stalls until the undo.
func slowDisk(h *Host, dice *rand.Rand, every, end time.Duration) (undo func()) {
	d := oneOf(dice, virtual.Between(dice, 0, every/8), end-h.cluster.world.Now())
	d = max(min(d, math.MaxInt64-h.disk.delay), 0).Truncate(time.Microsecond)
	h.SetDiskDelay(h.disk.delay + d)
	return func() { h.SetDiskDelay(max(h.disk.delay-d, 0)) }
}

func corruptDisk(h *Host, dice *rand.Rand) {
	if path, offset, ok := h.disk.PickByte(dice); ok {
		_ = h.CorruptFile(path, offset) // the byte exists
	}
}

// A trap causes a fault just before an operation of a disk. The moments between the steps of an
// update are too short for a fault at a random time to find them.
type trap struct {
	op    string // the operation that it waits for; empty once that has come, or for any
	skip  int    // how many it lets pass from then on, beginning with that one
	cause func()
}

// aim calls cause at a chosen operation on the disk of h, or else once patience has passed.
func aim(h *Host, dice *rand.Rand, patience time.Duration, cause func()) {
	t := &trap{oneOf(dice, "", "write", "sync", "sync", "rename", "remove", "open", "truncate"), oneOf(dice, 0, 0, 1, 1, 2, 3), cause}
	h.disk.traps = append(h.disk.traps, t)
	h.cluster.world.After(patience, waker.Func(func() { h.disk.spring(t) }))
}

// passTraps is called before each operation. At most one trap springs, since that stops the host.
func (d *hostDisk) passTraps(op string) {
	for _, t := range d.traps {
		switch {
		case t.op != "" && t.op != op:
		case t.skip > 0:
			t.op, t.skip = "", t.skip-1
		default:
			d.spring(t)
			return
		}
	}
}

func (d *hostDisk) spring(t *trap) {
	if i := slices.Index(d.traps, t); i >= 0 {
		d.traps = slices.Delete(d.traps, i, i+1)
		t.cause()
	}
}
