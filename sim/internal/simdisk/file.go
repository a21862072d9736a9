package simdisk

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"syscall"

	"github.com/futures/futures/internal/simulated/machine"
)

// maxFileSize is about that of ext4.
const maxFileSize = 1 << 44

const accessModes = os.O_RDONLY | os.O_WRONLY | os.O_RDWR

// Package os has these errors, but does not export them.
var (
	errNegativeOffset = errors.New("negative offset")
	errWriteAtAppend  = errors.New("os: invalid use of WriteAt on file opened with O_APPEND")
)

// A file is an open file or directory. It implements machine.File.
type file struct {
	mount    *Mount
	node     *inode
	name     string
	flag     int
	position int64
	failures int // those of its node that it has reported, or that came before it
	closed   bool
}

func (f *file) admit(op, detail string) error {
	if f.closed {
		return pathError(op, f.name, fs.ErrClosed)
	}
	return pathError(op, f.name, f.mount.admit(op, f.name, detail))
}

// allows reports whether f was opened for access, which is os.O_RDONLY or os.O_WRONLY.
func (f *file) allows(access int) bool {
	return f.flag&accessModes == access || f.flag&accessModes == os.O_RDWR
}

func (f *file) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	n, err := f.read(p, f.position)
	f.position += int64(n)
	if n == 0 && err == nil {
		err = io.EOF
	}
	return n, err
}

func (f *file) ReadAt(p []byte, off int64) (int, error) {
	switch {
	case off < 0:
		return 0, pathError("readat", f.name, errNegativeOffset)
	case len(p) == 0:
		return 0, nil
	}
	n, err := f.read(p, off)
	if n < len(p) && err == nil {
		err = io.EOF
	}
	return n, err
}

func (f *file) read(p []byte, off int64) (int, error) {
	if err := f.admitTransfer("read", os.O_RDONLY, p, off); err != nil {
		return 0, err
	}
	if f.node.diverged && f.mount.disk.dice.IntN(2) == 0 {
		f.node.evict()
	}
	return f.node.read(p, off), nil
}

// admitTransfer is admit for reading or writing p at off.
func (f *file) admitTransfer(op string, access int, p []byte, off int64) error {
	switch err := f.admit(op, fmt.Sprintf(", %d bytes at %d", len(p), off)); {
	case err != nil:
		return err
	case !f.allows(access):
		return pathError(op, f.name, syscall.EBADF)
	case off > math.MaxInt64-int64(len(p)):
		return pathError(op, f.name, syscall.EINVAL)
	case f.node.isDir():
		return pathError(op, f.name, syscall.EISDIR)
	}
	return nil
}

func (f *file) Write(p []byte) (int, error) {
	off := f.position
	if f.flag&os.O_APPEND != 0 {
		off = f.node.size
	}
	n, err := f.write(p, off)
	if n > 0 {
		f.position = off + int64(n)
	}
	return n, err
}

func (f *file) WriteAt(p []byte, off int64) (int, error) {
	switch {
	case f.flag&os.O_APPEND != 0:
		return 0, errWriteAtAppend
	case off < 0:
		return 0, pathError("writeat", f.name, errNegativeOffset)
	case len(p) == 0:
		return 0, nil
	}
	return f.write(p, off)
}

// write writes as much of p as fits.
func (f *file) write(p []byte, off int64) (int, error) {
	if err := f.admitTransfer("write", os.O_WRONLY, p, off); err != nil || len(p) == 0 {
		return 0, err
	}
	end, err := f.fit(off + int64(len(p)))
	if p = p[:max(end-off, 0)]; len(p) > 0 {
		f.mount.disk.edit(f.node, edit{off, bytes.Clone(p), f.mount.now()})
		if f.flag&os.O_SYNC != 0 {
			f.mount.disk.sync(f.node)
		}
	}
	return len(p), pathError("write", f.name, err)
}

// fit returns size if f may be that long, and otherwise how long it may be, and why.
func (f *file) fit(size int64) (int64, error) {
	switch longest := f.mount.disk.longest(f.node); {
	case size > longest && longest < maxFileSize:
		return longest, syscall.ENOSPC
	case size > maxFileSize:
		return maxFileSize, syscall.EFBIG
	}
	return size, nil
}

// Seek only takes back bytes that were read, and so the disk has no part in it.
func (f *file) Seek(offset int64, whence int) (int64, error) {
	if whence != io.SeekCurrent || f.position+offset < 0 {
		return 0, pathError("seek", f.name, syscall.EINVAL)
	}
	f.position += offset
	return f.position, nil
}

func (f *file) Truncate(size int64) error {
	if err := f.admit("truncate", fmt.Sprint(" to ", size)); err != nil {
		return err
	}
	if size < 0 || !f.allows(os.O_WRONLY) {
		return pathError("truncate", f.name, syscall.EINVAL)
	}
	_, err := f.fit(size)
	if err == nil {
		f.mount.disk.edit(f.node, edit{offset: size, at: f.mount.now()})
	}
	return pathError("truncate", f.name, err)
}

func (f *file) Stat() (fs.FileInfo, error) {
	if err := f.admit("stat", ""); err != nil {
		return nil, err
	}
	return f.node.stat(f.name), nil
}

// Sync reports a loss of data once to each file that was open at the time, as Linux does.
func (f *file) Sync() error {
	d, err := f.mount.disk, f.admit("sync", "")
	switch {
	case err == nil:
		d.sync(f.node)
		if f.failures < f.node.failures {
			err = pathError("sync", f.name, syscall.EIO)
		}
	case d.Strict && !f.closed && !f.mount.dead:
		d.failSync(f.node)
	}
	f.failures = f.node.failures
	return err
}

func (f *file) TryLock() error {
	if err := f.admit("lock", ""); err != nil {
		return err
	}
	if f.node.locker != nil && f.node.locker != f {
		return pathError("lock", f.name, machine.ErrLocked)
	}
	f.node.locker = f
	return nil
}

// Close closes f even if it fails, as on Linux.
func (f *file) Close() error {
	err := f.admit("close", "")
	if f.mount.files[f] {
		f.release()
	}
	f.closed = true
	return err
}

func (f *file) release() {
	delete(f.mount.files, f)
	if f.node.locker == f {
		f.node.locker = nil
	}
	f.node.opens--
	f.mount.disk.reclaim(f.node)
}
