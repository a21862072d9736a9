// Package files carries out the file operations of package aio. It keeps them in the order that
// aio.File documents, and runs them on goroutines, or on the disk of a simulated host.
//
// [OnPaths] and [OnFile] each turn a blocking function into a future. At its first poll that
// future submits a [Call], which waits for the earlier calls on the same file (order.go), and
// then for a worker (pool.go).
package files

import (
	"errors"
	"io/fs"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/machine"
)

// A File is an open file, and what the calls on it share.
type File struct {
	// Sys is the file itself, which only the work of a call may use. It is nil until Open succeeds.
	Sys machine.File

	host   machine.Disk // nil for a real file
	info   fs.FileInfo  // as it was at the open
	name   string       // as the caller spelled it
	path   string       // absolute, for a real file
	cursor *fileCursor

	closed   atomic.Bool // new operations fail
	released atomic.Bool // nothing can keep the descriptor from being closed
}

// Open makes f the file that call names. It blocks, so it is for the work of that call.
func (f *File) Open(call *Call, flag int, perm fs.FileMode) error {
	name := call.Paths[0]
	file, err := call.Disk().OpenFile(name, flag, perm)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err != nil {
		_ = file.Close()
		return err
	}
	*f = File{Sys: file, host: call.host, info: info, name: name, cursor: new(fileCursor)}
	if f.host == nil {
		f.path = call.claims[0].key.path
	}
	return nil
}

// A Method describes an operation on an open file.
type Method struct {
	Name       string // for panics and task dumps
	Op         string // for errors, as package os has it
	Effect     Effect
	Sequential bool // it reads at the position
	Syncs      bool // it takes long, and later operations need not wait for it to end
}

// OnFile returns a future of work, which does to f what m describes.
func OnFile[T any](f *File, m Method, work func() (T, error)) future.Future[future.Result[T]] {
	return &fileFuture[T]{name: m.Name, work: work, plan: func(*future.Context) (*Call, error) {
		if f.closed.Load() {
			return nil, &fs.PathError{Op: m.Op, Path: f.name, Err: fs.ErrClosed}
		}
		return &Call{file: f, host: f.host, Effect: m.Effect, syncs: m.Syncs, claims: f.claims(m)}, nil
	}}
}

func (f *File) claims(m Method) []lineClaim {
	var claims []lineClaim
	if m.Sequential {
		claims = append(claims, f.claimPart(readPart, true))
	}
	if !isStream(f.info) {
		// The sync of a directory waits for the earlier calls on the names in it.
		exclusive := m.Effect != ReadsOnly || m.Syncs && f.info.IsDir()
		path := lineClaim{key: lineKey{path: f.path}, exclusive: exclusive, untilBegun: m.Syncs}
		claims = append(claims, path, f.claimPart(descriptorPart, false))
	} else if m.Effect != ReadsOnly {
		claims = append(claims, f.claimPart(writePart, true))
	}
	return claims
}

func (f *File) claimPart(part filePart, exclusive bool) lineClaim {
	return lineClaim{key: lineKey{file: f, part: part}, exclusive: exclusive}
}

// Close returns a future that closes f after the earlier calls. name is as in a Method.
func (f *File) Close(name string) future.Future[future.Result[future.Unit]] {
	plan := func(*future.Context) (*Call, error) { return f.beginClose(), nil }
	work := func() (future.Unit, error) { return future.Unit{}, f.release() }
	return future.Finally(&fileFuture[future.Unit]{name: name, plan: plan, work: work}, f.Drop)
}

// Drop is Close in the background.
func (f *File) Drop() {
	call := f.beginClose()
	if !f.released.Swap(true) {
		call.run = func() { _ = f.release() }
		if f.host != nil {
			f.host.Submit(call.run, false)
		} else {
			new(filePool).submit(call) // Drop has no executor, and must not wait for a full one
		}
	}
}

// beginClose refuses new operations, and describes the call that closes f.
func (f *File) beginClose() *Call {
	f.closed.Store(true)
	call := &Call{file: f, host: f.host, Effect: ChangesFile, claims: []lineClaim{f.claimPart(descriptorPart, true)}}
	if isStream(f.info) {
		call.urgent = true
	} else {
		call.claims = append(call.claims, lineClaim{key: lineKey{path: f.path}, exclusive: true})
	}
	return call
}

func (f *File) release() error {
	f.released.Store(true)
	if err := f.Sys.Close(); !errors.Is(err, fs.ErrClosed) {
		return err
	}
	return nil
}
