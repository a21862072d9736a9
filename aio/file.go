package aio

import (
	"bytes"
	"errors"
	"io/fs"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/machine"
)

// A File is an open file, safe for concurrent use. It comes from [Open], [Create] or
// [OpenFile], and its errors are those of package os. The rules below hold for its
// methods, and for the functions of this package that take a path.
//
// # Order
//
// An operation takes its place at its first poll, and needs no further poll to be
// carried out. Operations on one path take effect in that order, whichever File,
// executor or run they come from. Those that only read run in parallel. Paths are
// compared in their cleaned, absolute form, and a File has the path that it was
// opened with.
//
// On a pipe or a terminal, one operation may be waiting for another. There the reads
// of one File are in order, and so are its writes, but neither waits for the other,
// and opening waits for neither.
//
// # Dropping
//
// An operation that is dropped before it has begun never begins. One that has begun
// cannot be stopped, and for that reason it works on a copy of the data. It finishes
// in the background, even after task.Run has returned, and later operations on the
// same path wait for it. So do those that reach the same file through a link or a new
// name, unless the dropped operation is the one that creates the file. Direct calls
// of package os do not wait.
//
// # Goroutines
//
// Files cannot be polled, so operations run on goroutines, at most 16 at a time for
// each executor. One that waits for a pipe counts among the 16. One that was dropped
// does not, but keeps its goroutine until the system call returns. A simulation's
// clock stands still until an operation has finished or is dropped.
//
// # On a simulated host
//
// On a host of package sim/cluster, a path leads to the disk of that host, and a File
// stays with the disk that it was opened on. There are no goroutines then. The disk
// carries out one operation at a time, in the order of their first polls, and each takes
// virtual time. The working directory is "/", and creating or renaming a file makes the
// directories above it. After a crash, the host's Files fail with [fs.ErrClosed].
type File struct {
	file   machine.File
	host   machine.Disk // nil for a real file
	info   fs.FileInfo  // as it was at the open
	name   string       // as the caller spelled it
	path   string       // absolute, for a real file
	cursor *fileCursor

	closed   atomic.Bool // new operations fail
	released atomic.Bool // nothing can keep the descriptor from being closed
}

// A fileMethod describes a method of File.
type fileMethod struct {
	name       string // for panics
	op         string // for errors, as package os has it
	effect     fileEffect
	sequential bool // it reads at the position
	syncs      bool // it takes long, and later operations need not wait for it to end
}

// onFile returns a future of work, which does what m describes.
func onFile[T any](f *File, m fileMethod, work func() (T, error)) future.Future[future.Result[T]] {
	f.mustBeMade(m.name)
	return &fileFuture[T]{name: m.name, work: work, plan: func(*future.Context) (*fileCall, error) {
		if f.closed.Load() {
			return nil, &fs.PathError{Op: m.op, Path: f.name, Err: fs.ErrClosed}
		}
		return &fileCall{file: f, host: f.host, effect: m.effect, syncs: m.syncs, claims: f.claims(m)}, nil
	}}
}

func (f *File) mustBeMade(method string) {
	if f == nil || f.file == nil {
		panic(method + ": the File is not from Open, Create or OpenFile")
	}
}

func (f *File) claims(m fileMethod) []lineClaim {
	var claims []lineClaim
	if m.sequential {
		claims = append(claims, f.claimPart(readPart, true))
	}
	if !isStream(f.info) {
		path := lineClaim{key: lineKey{path: f.path}, exclusive: m.effect != readsOnly, untilBegun: m.syncs}
		claims = append(claims, path, f.claimPart(descriptorPart, false))
	} else if m.effect != readsOnly {
		claims = append(claims, f.claimPart(writePart, true))
	}
	return claims
}

func (f *File) claimPart(part filePart, exclusive bool) lineClaim {
	return lineClaim{key: lineKey{file: f, part: part}, exclusive: exclusive}
}

// Read is the future of [os.File.Read]. p is written to only in the poll that is
// ready.
//
// A Read that is dropped loses nothing: the next Read to begin gets its bytes. In a
// file that can seek, the position goes back too, unless a later Read or Write had
// begun before the drop.
func (f *File) Read(p []byte) future.Future[future.Result[int]] {
	m := fileMethod{name: "aio.File.Read", op: "read", sequential: true}
	read := onFile(f, m, func() (fileChunk, error) { return f.cursor.read(f, len(p)) })
	return future.Map(read, func(r future.Result[fileChunk]) future.Result[int] {
		return future.Result[int]{Value: copy(p, r.Value.data), Err: r.Err}
	})
}

// ReadAt is the future of [os.File.ReadAt]. p is written to only in the poll that
// is ready.
func (f *File) ReadAt(p []byte, off int64) future.Future[future.Result[int]] {
	read := onFile(f, fileMethod{name: "aio.File.ReadAt", op: "read"}, func() ([]byte, error) {
		buf := make([]byte, len(p))
		n, err := f.file.ReadAt(buf, off)
		return buf[:n], err
	})
	return future.Map(read, func(r future.Result[[]byte]) future.Result[int] {
		return future.Result[int]{Value: copy(p, r.Value), Err: r.Err}
	})
}

// Write is the future of [os.File.Write], and the way to write to a file that was
// opened with [os.O_APPEND]. It copies p before it returns. Writes go out in the
// order of their first polls, and a drop does not stop one that has begun.
func (f *File) Write(p []byte) future.Future[future.Result[int]] {
	p = bytes.Clone(p)
	m := fileMethod{name: "aio.File.Write", op: "write", effect: writesData}
	return onFile(f, m, func() (int, error) { return f.cursor.write(f, p) })
}

// WriteAt is the future of [os.File.WriteAt]. It copies p before it returns, and is
// ordered like [File.Write].
func (f *File) WriteAt(p []byte, off int64) future.Future[future.Result[int]] {
	p = bytes.Clone(p)
	m := fileMethod{name: "aio.File.WriteAt", op: "write", effect: writesData}
	return onFile(f, m, func() (int, error) { return f.file.WriteAt(p, off) })
}

// Stat is the future of [os.File.Stat].
func (f *File) Stat() future.Future[future.Result[fs.FileInfo]] {
	m := fileMethod{name: "aio.File.Stat", op: "stat"}
	return onFile(f, m, func() (fs.FileInfo, error) { return f.file.Stat() })
}

// Truncate is the future of [os.File.Truncate]. It is ordered like [File.Write].
func (f *File) Truncate(size int64) future.Future[future.Result[future.Unit]] {
	m := fileMethod{name: "aio.File.Truncate", op: "truncate", effect: changesFile}
	return onFile(f, m, withUnit(func() error { return f.file.Truncate(size) }))
}

// Sync is the future of [os.File.Sync]. It covers the writes that were polled before
// it. Later writes do not wait for it to finish.
func (f *File) Sync() future.Future[future.Result[future.Unit]] {
	m := fileMethod{name: "aio.File.Sync", op: "sync", syncs: true}
	return onFile(f, m, withUnit(func() error { return f.file.Sync() }))
}

// Close is the future of [os.File.Close], but a second Close succeeds. From its first
// poll on, new operations fail with [fs.ErrClosed]. It waits for the earlier ones,
// except on a pipe or a terminal, where it interrupts them as package os does.
// Dropping the future is the same as calling [File.Drop].
func (f *File) Close() future.Future[future.Result[future.Unit]] {
	const name = "aio.File.Close"
	f.mustBeMade(name)
	plan := func(*future.Context) (*fileCall, error) { return f.beginClose(), nil }
	return future.Finally(&fileFuture[future.Unit]{name: name, plan: plan, work: withUnit(f.release)}, f.Drop)
}

// Drop closes the file without waiting and ignores any error, so it can be deferred.
// New operations fail with [fs.ErrClosed] at once. A goroutine releases the descriptor
// when the earlier ones have finished, which may be after task.Run has returned.
//
// Await Close, before or after Drop, to know that the descriptor has been released.
// After writing, await it before Drop to learn of an error.
func (f *File) Drop() {
	f.mustBeMade("aio.File.Drop")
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
func (f *File) beginClose() *fileCall {
	f.closed.Store(true)
	call := &fileCall{file: f, host: f.host, effect: changesFile, claims: []lineClaim{f.claimPart(descriptorPart, true)}}
	if isStream(f.info) {
		call.urgent = true
	} else {
		call.claims = append(call.claims, lineClaim{key: lineKey{path: f.path}, exclusive: true})
	}
	return call
}

func (f *File) release() error {
	f.released.Store(true)
	if err := f.file.Close(); !errors.Is(err, fs.ErrClosed) {
		return err
	}
	return nil
}
