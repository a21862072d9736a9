// Package simdisk simulates the disk of a host: a file system in memory that answers as package
// os does on Linux, takes virtual time, and loses at a crash what the seed says.
//
// Only the queue of a Mount has a lock. Everything else is used by the executor alone, from its
// tasks or between their polls.
package simdisk

import (
	"container/list"
	"io/fs"
	"math"
	"math/rand/v2"
	"path"
	"strconv"
	"time"

	"github.com/futures/futures/internal/simulated/virtual"
)

// A Disk is the storage of one host. It outlasts crashes.
type Disk struct {
	// Strict makes it promise no more than POSIX does. It is set before the first Boot.
	Strict bool
	// Size limits the sum of the lengths of the files.
	Size int64
	// Fail is asked before each call, with the Op that its error would have and an absolute
	// path. It may crash the disk.
	Fail func(op, path string) error
	// Record is told of each call that Fail allows, except for stat and close.
	Record func(call string)

	world   *virtual.World
	dice    *rand.Rand
	root    *inode
	used    int64
	pending list.List // of *change
}

// New returns an empty disk with no limit, on which nothing fails.
func New(world *virtual.World, dice *rand.Rand) *Disk {
	return &Disk{
		Size: math.MaxInt64, Fail: func(_, _ string) error { return nil }, Record: func(string) {},
		world: world, dice: dice, root: newDirectory(fs.ModePerm, world.Time()),
	}
}

// A Mount is a Disk as one process sees it. It implements machine.Disk. After a crash or a kill,
// all of its calls fail with [fs.ErrClosed], and so do those of its files.
type Mount struct {
	queue
	disk  *Disk
	now   func() time.Time
	files map[*file]bool // those that are open
	dead  bool
}

// Boot mounts d, whose earlier Mount must have crashed or been killed. now is the clock of the host.
func (d *Disk) Boot(now func() time.Time) *Mount {
	// The queue has dice of its own, since any goroutine may use it.
	return &Mount{queue: queue{world: d.world, dice: virtual.Dice(d.dice.Uint64(), 0)}, disk: d, now: now, files: map[*file]bool{}}
}

// Kill ends the process, which closes its files. The page cache stays.
func (m *Mount) Kill() {
	m.dead = true
	for f := range m.files {
		f.release()
	}
	m.SetDelay(0) // so that the calls which wait can fail
}

// admit returns the error, if any, that keeps a call from being made. detail is for the record.
func (m *Mount) admit(op, name, detail string) (err error) {
	name = path.Join("/", name)
	if !m.dead {
		err = m.disk.Fail(op, name)
	}
	if m.dead {
		return fs.ErrClosed
	}
	if err == nil && op != "stat" && op != "close" {
		m.disk.Record(op + " " + strconv.Quote(name) + detail)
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
