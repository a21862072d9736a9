package cluster

import (
	"fmt"
	"syscall"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim/internal/simdisk"
)

// A hostDisk is the disk of a Host, and what makes it fail.
type hostDisk struct {
	*simdisk.Disk
	scripted func(op, path string) error // from FailDisk
	spoilers []*spoiler
	traps    []*trap
	delay    time.Duration
	noted    string // the latest failure, so that retries do not flood the report
}

// addDisk is called once h is among the hosts.
func (h *Host) addDisk() {
	c := h.cluster
	// The network draws from the seed itself, and the faults from its complement.
	h.disk.Disk = simdisk.New(c.world, virtual.Dice(c.seed+1, uint64(len(c.hosts))))
	h.disk.Strict, h.disk.Fail = c.strict, h.diskError
	h.disk.Record = func(call string) {
		c.world.Journal.Add(virtual.Entry{Kind: virtual.Disk, At: c.world.Now(), Host: h.name, Text: call})
	}
}

// FailDisk has the disk of h call fail before each operation, in place of any earlier function.
// If that returns an error, the operation fails with it, wrapped as package os would, and has no
// effect, except that a close still closes, and that with [Config].Strict a sync may lose the
// data that it was to write. It lasts through restarts, until FailDisk(nil).
//
// op is "open", "read", "write", "truncate", "sync", "stat", "rename", "remove", "mkdir", "lock"
// or "close". aio.OpenFile is an open and a stat, aio.ReadDir is an open, and aio.ReadFile and
// aio.WriteFile are three operations each.
// path is clean and absolute. It is the one that the file was opened with, or the old one of a rename.
//
// fail runs between two polls. It may call [Host.Crash] or [Host.Kill], to stop h at that very operation.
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

// SetDiskDelay makes each operation on the disk of h take d longer, including the one in progress.
// To stall the disk, set a long delay, and later zero. The delay lasts through restarts.
// SetDiskDelay panics if d is negative.
func (h *Host) SetDiskDelay(d time.Duration) {
	h.mustBeMade()
	if d < 0 {
		panic(fmt.Sprintf("cluster.Host.SetDiskDelay: negative delay %v", d))
	}
	h.note(fmt.Sprintf("disk delay of %v on", d))
	h.disk.delay = d
	if h.up != nil {
		h.up.files.SetDelay(d)
	}
}

// CorruptFile inverts the byte at offset in what has been synced of a file of h, and no call
// reports an error for it. It fails if there is no such file, or no such byte.
func (h *Host) CorruptFile(path string, offset int64) error {
	h.mustBeMade()
	err := h.disk.Corrupt(path, offset)
	if err == nil {
		h.noteDisk(fmt.Sprintf("corrupts byte %d of %q", offset, path))
	}
	return err
}

func (h *Host) diskError(op, path string) (err error) {
	d, up := &h.disk, h.up
	d.passTraps(op)
	if h.up != up {
		return nil
	}
	if d.scripted != nil {
		err = d.scripted(op, path)
	}
	for _, s := range d.spoilers {
		if err == nil && s.fails(op) {
			err, up.spoiledUntil = syscall.EIO, max(up.spoiledUntil, s.until)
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
