package files

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"syscall"

	"github.com/futures/futures/internal/simulated/machine"
)

// disk is the real one, which only the workers of a filePool use. It is a variable so
// that tests can stall a call.
var disk machine.FileSystem = osDisk{}

type osDisk struct{}

func (osDisk) OpenFile(name string, flag int, perm fs.FileMode) (machine.File, error) {
	f, err := os.OpenFile(name, flag, perm)
	if err != nil {
		return nil, err
	}
	return &osFile{File: f}, nil
}

type osFile struct {
	*os.File
	locked atomic.Bool // Windows refuses a second lock even to the holder
}

func (f *osFile) TryLock() error {
	var refusal error
	raw, err := f.SyscallConn()
	if err == nil {
		err = raw.Control(func(fd uintptr) {
			if !f.locked.Load() {
				refusal = tryLock(fd)
				f.locked.Store(refusal == nil)
			}
		})
	}
	if err = cmp.Or(err, refusal); err != nil {
		return &fs.PathError{Op: "lock", Path: f.Name(), Err: err}
	}
	return nil
}

// ReadDir fetches the Info of each entry, which would otherwise block a poll.
func (osDisk) ReadDir(name string) ([]fs.DirEntry, error) {
	listed, err := os.ReadDir(name)
	entries := listed[:0]
	for _, e := range listed {
		if info, err := e.Info(); err == nil {
			entries = append(entries, fs.FileInfoToDirEntry(info))
		} else if !errors.Is(err, fs.ErrNotExist) {
			entries = append(entries, unreadableEntry{e, err})
		}
	}
	return entries, err
}

type unreadableEntry struct {
	fs.DirEntry
	err error
}

func (e unreadableEntry) Info() (fs.FileInfo, error) { return nil, e.err }

func (osDisk) Mkdir(name string, perm fs.FileMode) error    { return os.Mkdir(name, perm) }
func (osDisk) MkdirAll(name string, perm fs.FileMode) error { return os.MkdirAll(name, perm) }

func (osDisk) WriteFile(name string, data []byte, perm fs.FileMode) error {
	return os.WriteFile(name, data, perm)
}

func (osDisk) ReadFile(name string) ([]byte, error)  { return os.ReadFile(name) }
func (osDisk) Stat(name string) (fs.FileInfo, error) { return os.Stat(name) }
func (osDisk) Rename(oldpath, newpath string) error  { return os.Rename(oldpath, newpath) }
func (osDisk) Remove(name string) error              { return os.Remove(name) }

// absolutePath is [filepath.Abs] for use in a poll. On Unix, Abs checks $PWD
// against the disk, which could block.
func absolutePath(name string) string {
	if runtime.GOOS == "windows" {
		if path, err := filepath.Abs(name); err == nil {
			return path
		}
	} else if !filepath.IsAbs(name) {
		if dir, err := syscall.Getwd(); err == nil {
			return filepath.Join(dir, name)
		}
	}
	return filepath.Clean(name)
}

// isStream reports whether info is of a pipe, a terminal or the like. These have
// no position, and a call on one can wait for another call on it.
func isStream(info fs.FileInfo) bool {
	return info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket|fs.ModeCharDevice) != 0
}
