package aio

import (
	"bytes"
	"io/fs"
	"os"

	"github.com/futures/futures/aio/internal/files"
	"github.com/futures/futures/future"
)

// Open is the future of [os.Open]. See [OpenFile] for what a drop does.
func Open(name string) future.Future[future.Result[*File]] { return OpenFile(name, os.O_RDONLY, 0) }

// Create is the future of [os.Create]. See [OpenFile] for what a drop does.
func Create(name string) future.Future[future.Result[*File]] {
	return OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
}

// OpenFile is the future of [os.OpenFile]. If it is dropped after it has begun, the
// file may still be created or truncated, in the order that [File] describes, and is
// then closed. A dropped open of a FIFO goes on waiting for the other end.
func OpenFile(name string, flag int, perm fs.FileMode) future.Future[future.Result[*File]] {
	call := &files.Call{Paths: []string{name}, Opens: true}
	if flag&(os.O_CREATE|os.O_TRUNC) != 0 {
		call.Effect = files.ChangesFile
	}
	return files.OnPaths("aio.OpenFile", call, func() (*File, error) {
		f := new(File)
		if err := f.file.Open(call, flag, perm); err != nil {
			return nil, err
		}
		return f, nil
	})
}

// ReadFile is the future of [os.ReadFile]. It is ordered as [File] describes. If it
// is dropped after it has begun, what it reads is thrown away, so read a pipe with
// [File.Read] instead.
func ReadFile(name string) future.Future[future.Result[[]byte]] {
	call := &files.Call{Paths: []string{name}, Opens: true}
	return files.OnPaths("aio.ReadFile", call, func() ([]byte, error) { return call.Disk().ReadFile(name) })
}

// WriteFile is the future of [os.WriteFile]. It copies data before it returns. It
// is ordered as [File] describes, and once it has begun a drop does not stop it.
func WriteFile(name string, data []byte, perm fs.FileMode) future.Future[future.Result[future.Unit]] {
	data = bytes.Clone(data)
	call := &files.Call{Paths: []string{name}, Opens: true, Effect: files.WritesData}
	return files.OnPaths("aio.WriteFile", call, withUnit(func() error { return call.Disk().WriteFile(name, data, perm) }))
}

// Stat is the future of [os.Stat]. It is ordered as [File] describes, so it can tell
// what became of an operation that was dropped.
func Stat(name string) future.Future[future.Result[fs.FileInfo]] {
	call := &files.Call{Paths: []string{name}}
	return files.OnPaths("aio.Stat", call, func() (fs.FileInfo, error) { return call.Disk().Stat(name) })
}

// Rename is the future of [os.Rename]. It is ordered on both paths as [File]
// describes, and once it has begun a drop does not stop it.
func Rename(oldpath, newpath string) future.Future[future.Result[future.Unit]] {
	call := &files.Call{Paths: []string{oldpath, newpath}, Effect: files.ChangesFile}
	return files.OnPaths("aio.Rename", call, withUnit(func() error { return call.Disk().Rename(oldpath, newpath) }))
}

// Remove is the future of [os.Remove]. It is ordered as [File] describes, and once
// it has begun a drop does not stop it.
func Remove(name string) future.Future[future.Result[future.Unit]] {
	call := &files.Call{Paths: []string{name}, Effect: files.ChangesFile}
	return files.OnPaths("aio.Remove", call, withUnit(func() error { return call.Disk().Remove(name) }))
}

// Mkdir is the future of [os.Mkdir]. It is ordered as [File] describes, and once it
// has begun a drop does not stop it.
func Mkdir(name string, perm fs.FileMode) future.Future[future.Result[future.Unit]] {
	call := &files.Call{Paths: []string{name}, Effect: files.ChangesFile}
	return files.OnPaths("aio.Mkdir", call, withUnit(func() error { return call.Disk().Mkdir(name, perm) }))
}

// MkdirAll is the future of [os.MkdirAll]. It is ordered like a [Mkdir] of name, so
// await it before using the directories above name.
func MkdirAll(name string, perm fs.FileMode) future.Future[future.Result[future.Unit]] {
	call := &files.Call{Paths: []string{name}, Effect: files.ChangesFile}
	return files.OnPaths("aio.MkdirAll", call, withUnit(func() error { return call.Disk().MkdirAll(name, perm) }))
}

// ReadDir is the future of [os.ReadDir]. It waits for the earlier operations on paths
// below name. The Info of each entry is read with the list, so asking for it never blocks.
func ReadDir(name string) future.Future[future.Result[[]fs.DirEntry]] {
	call := &files.Call{Paths: []string{name}, Effect: files.ChangesFile} // for the sake of that wait
	return files.OnPaths("aio.ReadDir", call, func() ([]fs.DirEntry, error) { return call.Disk().ReadDir(name) })
}
