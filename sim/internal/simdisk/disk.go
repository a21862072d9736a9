// Package simdisk simulates the disk of a host: a file system in memory that answers as package
// os does on Linux, takes virtual time, and loses at a crash what the seed says.
//
// Only the queue of a Mount has a lock. Everything else is used by the executor alone, from its
// tasks or between their polls.
package simdisk

import (
	"io/fs"
	"math"
	"math/rand/v2"
	"path"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
)

// A Disk is the storage of one host. It outlasts crashes.
type Disk struct {
	// Size limits the sum of the lengths of the files.
	Size int64
	// Fail is asked before each call, with the Op that its error would have and an absolute
	// path. It may crash the disk.
	Fail func(op, path string) error

	world *virtual.World
	dice  *rand.Rand
	root  *inode
	used  int64
	names nameLog
}

// New returns an empty disk with no limit, on which nothing fails.
func New(world *virtual.World, dice *rand.Rand) *Disk {
	return &Disk{
		Size: math.MaxInt64, Fail: func(_, _ string) error { return nil },
		world: world, dice: dice, root: newDirectory(world.Time()),
	}
}

// A Mount is a Disk from one boot to the next crash. It implements machine.Disk. After the
// crash, all of its calls fail with [fs.ErrClosed], and so do those of its files.
type Mount struct {
	queue
	disk *Disk
	now  func() time.Time
	dead bool
}

// Boot mounts d, whose earlier Mount must have crashed. now is the clock of the host.
func (d *Disk) Boot(now func() time.Time) *Mount {
	// The queue has dice of its own, since any goroutine may use it.
	return &Mount{queue: queue{world: d.world, dice: virtual.Dice(d.dice.Uint64(), 0)}, disk: d, now: now}
}

// admit returns the error, if any, that keeps a call from being made.
func (m *Mount) admit(op, name string) (err error) {
	if !m.dead {
		err = m.disk.Fail(op, path.Join("/", name))
	}
	if m.dead {
		return fs.ErrClosed
	}
	return err
}

// pathError wraps err as package os does, unless it is nil.
func pathError(op, name string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: name, Err: err}
}
