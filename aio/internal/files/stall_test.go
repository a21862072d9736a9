package files

import (
	"io/fs"
	"path/filepath"
	"sync"
	"testing"

	"github.com/futures/futures/internal/simulated/machine"
)

// This file lets the tests stall a call on its way to the disk.

func init() { disk = stallingDisk{} }

var stalls sync.Map // from a stallKey to its *Stall

type stallKey struct{ call, base string }

// A Stall holds up one call. It uses mutexes because, like a system call, they
// belong to no synctest bubble.
type Stall struct {
	begun, released sync.Mutex
	once            sync.Once
}

// StallNext stalls the next call of the given name on a file named like path.
func StallNext(tb testing.TB, call, path string) *Stall {
	s, key := new(Stall), stallKey{call, filepath.Base(path)}
	s.begun.Lock()
	s.released.Lock()
	stalls.Store(key, s)
	tb.Cleanup(func() { stalls.Delete(key); s.Release() })
	return s
}

// Await returns when the call has begun.
func (s *Stall) Await() { s.begun.Lock() }

// Release lets the call go on.
func (s *Stall) Release() { s.once.Do(s.released.Unlock) }

// Settled reports whether the process has no file call left.
func Settled() bool {
	fileOrder.Lock()
	defer fileOrder.Unlock()
	return len(fileOrder.lines) == 0 && len(fileOrder.late) == 0
}

// Blocked reports whether a call that uses path is waiting for another call.
func Blocked(path string) bool {
	fileOrder.Lock()
	defer fileOrder.Unlock()
	for key, line := range fileOrder.lines {
		if (key.path == path || key.file != nil && key.file.path == path) && line.waiting.Len() > 0 {
			return true
		}
	}
	for _, late := range fileOrder.late {
		if len(late.followers) > 0 {
			return true
		}
	}
	return false
}

func stall(call, path string) {
	if v, ok := stalls.LoadAndDelete(stallKey{call, filepath.Base(path)}); ok {
		s, _ := v.(*Stall)
		s.begun.Unlock()
		s.released.Lock()
	}
}

type stallingDisk struct{ osDisk }

func (d stallingDisk) OpenFile(name string, flag int, perm fs.FileMode) (machine.File, error) {
	stall("OpenFile", name)
	f, err := d.osDisk.OpenFile(name, flag, perm)
	return stallingFile{f, name}, err
}

func (d stallingDisk) WriteFile(name string, data []byte, perm fs.FileMode) error {
	stall("WriteFile", name)
	return d.osDisk.WriteFile(name, data, perm)
}

func (d stallingDisk) Stat(name string) (fs.FileInfo, error) {
	stall("Stat", name)
	return d.osDisk.Stat(name)
}

func (d stallingDisk) Rename(from, to string) error {
	stall("Rename", from)
	return d.osDisk.Rename(from, to)
}

func (d stallingDisk) Remove(name string) error {
	stall("Remove", name)
	return d.osDisk.Remove(name)
}

type stallingFile struct {
	machine.File
	name string
}

func (f stallingFile) stalled(call string) machine.File { stall(call, f.name); return f.File }

func (f stallingFile) Read(p []byte) (int, error)  { return f.stalled("Read").Read(p) }
func (f stallingFile) Write(p []byte) (int, error) { return f.stalled("Write").Write(p) }
func (f stallingFile) Stat() (fs.FileInfo, error)  { return f.stalled("File.Stat").Stat() }
func (f stallingFile) Truncate(size int64) error   { return f.stalled("Truncate").Truncate(size) }
func (f stallingFile) Sync() error                 { return f.stalled("Sync").Sync() }
func (f stallingFile) Close() error                { return f.stalled("Close").Close() }

func (f stallingFile) ReadAt(p []byte, off int64) (int, error) {
	return f.stalled("ReadAt").ReadAt(p, off)
}

func (f stallingFile) WriteAt(p []byte, off int64) (int, error) {
	return f.stalled("WriteAt").WriteAt(p, off)
}
