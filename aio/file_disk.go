package aio

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// A fileSystem makes the calls that can wait for a disk. Only the workers of a
// filePool use it.
type fileSystem interface {
	OpenFile(name string, flag int, perm fs.FileMode) (diskFile, error)
	ReadFile(name string) ([]byte, error)
	WriteFile(name string, data []byte, perm fs.FileMode) error
	Stat(name string) (fs.FileInfo, error)
	Rename(oldpath, newpath string) error
	Remove(name string) error
	SameFile(a, b fs.FileInfo) bool
}

// A diskFile is the part of [os.File] that a File uses.
type diskFile interface {
	io.ReadWriteSeeker
	io.ReaderAt
	io.WriterAt
	io.Closer
	Stat() (fs.FileInfo, error)
	Truncate(size int64) error
	Sync() error
}

// disk is a variable so that tests can stall a call.
var disk fileSystem = osDisk{}

type osDisk struct{}

func (osDisk) OpenFile(name string, flag int, perm fs.FileMode) (diskFile, error) {
	f, err := os.OpenFile(name, flag, perm)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (osDisk) WriteFile(name string, data []byte, perm fs.FileMode) error {
	return os.WriteFile(name, data, perm)
}

func (osDisk) ReadFile(name string) ([]byte, error)  { return os.ReadFile(name) }
func (osDisk) Stat(name string) (fs.FileInfo, error) { return os.Stat(name) }
func (osDisk) Rename(oldpath, newpath string) error  { return os.Rename(oldpath, newpath) }
func (osDisk) Remove(name string) error              { return os.Remove(name) }
func (osDisk) SameFile(a, b fs.FileInfo) bool        { return os.SameFile(a, b) }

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
