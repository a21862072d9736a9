package cluster

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"

	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim/internal/simdisk"
)

// A hostDisk is the disk of a Host, and what makes it fail.
type hostDisk struct {
	*simdisk.Disk
	scripted func(op, path string) error // from FailDisk
	seeded   []*rand.Rand                // the dice of each DiskErrors fault that has not ended
	noted    string                      // the latest failure, so that retries do not flood the report
}

// addDisk is called once h is among the hosts.
func (h *Host) addDisk() {
	c := h.cluster
	// The network draws from the seed itself, and the faults from its complement.
	h.disk.Disk = simdisk.New(c.world, virtual.Dice(c.seed+1, uint64(len(c.hosts))))
	h.disk.Fail = h.diskError
}

// FailDisk has the disk of h call fail before each operation, in place of any earlier function.
// If that returns an error, the operation fails with it, wrapped as package os would, and has no
// effect, except that a close still closes. It lasts through restarts, until FailDisk(nil).
//
// op is "open", "read", "write", "truncate", "sync", "stat", "rename", "remove" or "close".
// aio.OpenFile is an open and a stat, and aio.ReadFile and aio.WriteFile are three operations each.
// path is clean and absolute. It is the one that the file was opened with, or the old one of a rename.
//
// fail runs between two polls. It may call [Host.Crash], to cut the power at that very operation.
func (h *Host) FailDisk(fail func(op, path string) error) {
	h.mustBeMade()
	h.disk.scripted, h.disk.noted = fail, ""
}

// SetDiskSize limits the sum of the lengths of the files of h, including their holes, and those
// that have been removed but are still open. A write beyond that writes what fits, and fails with
// [syscall.ENOSPC]. The limit lasts through restarts. At first it is [math.MaxInt64], and one below
// what is in use loses no data. SetDiskSize panics if bytes is negative.
func (h *Host) SetDiskSize(bytes int64) {
	h.mustBeMade()
	if bytes < 0 {
		panic(fmt.Sprintf("cluster.Host.SetDiskSize: negative size %d", bytes))
	}
	h.note(fmt.Sprintf("disk size of %d bytes on", bytes))
	h.disk.Size = bytes
}

func (h *Host) diskError(op, path string) (err error) {
	d := &h.disk
	if d.scripted != nil {
		err = d.scripted(op, path)
	}
	for _, dice := range d.seeded {
		if err == nil && dice.IntN(4) == 0 {
			err = syscall.EIO
		}
	}
	if err != nil {
		if what := fmt.Sprintf("fails to %s %q: %v", op, path, err); what != d.noted {
			d.noted = what
			h.noteDisk(what)
		}
	}
	return err
}

func (h *Host) noteDisk(what string) {
	h.cluster.note(virtual.Entry{Host: h.name}, "the disk of %s %s", h.name, what)
}

// spoilDisk makes a quarter of the operations on the disk of h fail.
func spoilDisk(h *Host, dice *rand.Rand) (undo func()) {
	d := &h.disk
	h.note("disk errors on")
	d.seeded, d.noted = append(d.seeded, dice), ""
	return func() {
		h.note("end the disk errors on")
		d.seeded = slices.DeleteFunc(d.seeded, func(other *rand.Rand) bool { return other == dice })
	}
}
