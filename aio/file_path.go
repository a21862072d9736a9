package aio

import (
	"bytes"
	"io/fs"
	"os"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/machine"
)

// onPaths returns a future of work, which does what call describes.
func onPaths[T any](name string, call *fileCall, work func() (T, error)) future.Future[future.Result[T]] {
	return &fileFuture[T]{name: name, work: work, plan: func(ctx *future.Context) (*fileCall, error) {
		if m := machine.Of(ctx); m != nil {
			call.host = m.Disk
		} else {
			call.claims = pathClaims(call.names, call.effect != readsOnly)
		}
		return call, nil
	}}
}

// disk returns the file system that c works on, which is known from its first poll.
func (c *fileCall) disk() machine.FileSystem {
	if c.host != nil {
		return c.host
	}
	return disk
}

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
	call := &fileCall{names: []string{name}, opens: true}
	if flag&(os.O_CREATE|os.O_TRUNC) != 0 {
		call.effect = changesFile
	}
	return onPaths("aio.OpenFile", call, func() (*File, error) {
		file, err := call.disk().OpenFile(name, flag, perm)
		if err != nil {
			return nil, err
		}
		info, err := file.Stat()
		if err != nil {
			_ = file.Close()
			return nil, err
		}
		f := &File{cursor: new(fileCursor), file: file, host: call.host, info: info, name: name}
		if f.host == nil {
			f.path = call.claims[0].key.path
		}
		return f, nil
	})
}

// ReadFile is the future of [os.ReadFile]. It is ordered as [File] describes. If it
// is dropped after it has begun, what it reads is thrown away, so read a pipe with
// [File.Read] instead.
func ReadFile(name string) future.Future[future.Result[[]byte]] {
	call := &fileCall{names: []string{name}, opens: true}
	return onPaths("aio.ReadFile", call, func() ([]byte, error) { return call.disk().ReadFile(name) })
}

// WriteFile is the future of [os.WriteFile]. It copies data before it returns. It
// is ordered as [File] describes, and once it has begun a drop does not stop it.
func WriteFile(name string, data []byte, perm fs.FileMode) future.Future[future.Result[future.Unit]] {
	data = bytes.Clone(data)
	call := &fileCall{names: []string{name}, opens: true, effect: writesData}
	return onPaths("aio.WriteFile", call, withUnit(func() error { return call.disk().WriteFile(name, data, perm) }))
}

// Stat is the future of [os.Stat]. It is ordered as [File] describes, so it can tell
// what became of an operation that was dropped.
func Stat(name string) future.Future[future.Result[fs.FileInfo]] {
	call := &fileCall{names: []string{name}}
	return onPaths("aio.Stat", call, func() (fs.FileInfo, error) { return call.disk().Stat(name) })
}

// Rename is the future of [os.Rename]. It is ordered on both paths as [File]
// describes, and once it has begun a drop does not stop it.
func Rename(oldpath, newpath string) future.Future[future.Result[future.Unit]] {
	call := &fileCall{names: []string{oldpath, newpath}, effect: changesFile}
	return onPaths("aio.Rename", call, withUnit(func() error { return call.disk().Rename(oldpath, newpath) }))
}

// Remove is the future of [os.Remove]. It is ordered as [File] describes, and once
// it has begun a drop does not stop it.
func Remove(name string) future.Future[future.Result[future.Unit]] {
	call := &fileCall{names: []string{name}, effect: changesFile}
	return onPaths("aio.Remove", call, withUnit(func() error { return call.disk().Remove(name) }))
}
