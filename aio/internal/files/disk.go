package files

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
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
	return f, nil
}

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
