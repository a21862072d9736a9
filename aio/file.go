package aio

import (
	"bytes"
	"io/fs"

	"github.com/futures/futures/aio/internal/files"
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
// virtual time. The working directory is "/". Unless the cluster is strict, creating or
// renaming a file makes the directories above it. After a crash or a kill, the host's
// Files fail with [fs.ErrClosed].
type File struct {
	file files.File
}

// onFile returns a future of work, which does what m describes.
func onFile[T any](f *File, m files.Method, work func() (T, error)) future.Future[future.Result[T]] {
	f.mustBeMade(m.Name)
	return files.OnFile(&f.file, m, work)
}

func (f *File) mustBeMade(method string) {
	if f == nil || f.file.Sys == nil {
		panic(method + ": the File is not from Open, Create or OpenFile")
	}
}

// Read is the future of [os.File.Read]. p is written to only in the poll that is
// ready.
//
// A Read that is dropped loses nothing: the next Read to begin gets its bytes. In a
// file that can seek, the position goes back too, unless a later Read or Write had
// begun before the drop.
func (f *File) Read(p []byte) future.Future[future.Result[int]] {
	m := files.Method{Name: "aio.File.Read", Op: "read", Sequential: true}
	read := onFile(f, m, func() (files.Chunk, error) { return f.file.Read(len(p)) })
	return future.Map(read, func(r future.Result[files.Chunk]) future.Result[int] {
		return future.Result[int]{Value: copy(p, r.Value.Data), Err: r.Err}
	})
}

// ReadAt is the future of [os.File.ReadAt]. p is written to only in the poll that
// is ready.
func (f *File) ReadAt(p []byte, off int64) future.Future[future.Result[int]] {
	read := onFile(f, files.Method{Name: "aio.File.ReadAt", Op: "read"}, func() ([]byte, error) {
		buf := make([]byte, len(p))
		n, err := f.file.Sys.ReadAt(buf, off)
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
	m := files.Method{Name: "aio.File.Write", Op: "write", Effect: files.WritesData}
	return onFile(f, m, func() (int, error) { return f.file.Write(p) })
}

// WriteAt is the future of [os.File.WriteAt]. It copies p before it returns, and is
// ordered like [File.Write].
func (f *File) WriteAt(p []byte, off int64) future.Future[future.Result[int]] {
	p = bytes.Clone(p)
	m := files.Method{Name: "aio.File.WriteAt", Op: "write", Effect: files.WritesData}
	return onFile(f, m, func() (int, error) { return f.file.Sys.WriteAt(p, off) })
}

// Stat is the future of [os.File.Stat].
func (f *File) Stat() future.Future[future.Result[fs.FileInfo]] {
	m := files.Method{Name: "aio.File.Stat", Op: "stat"}
	return onFile(f, m, func() (fs.FileInfo, error) { return f.file.Sys.Stat() })
}

// Truncate is the future of [os.File.Truncate]. It is ordered like [File.Write].
func (f *File) Truncate(size int64) future.Future[future.Result[future.Unit]] {
	m := files.Method{Name: "aio.File.Truncate", Op: "truncate", Effect: files.ChangesFile}
	return onFile(f, m, withUnit(func() error { return f.file.Sys.Truncate(size) }))
}

// Sync is the future of [os.File.Sync]. It covers the writes that were polled before
// it. Later writes do not wait for it to finish.
//
// It does not make the file's name durable. For that, [Open] its directory and sync
// that, which Windows does not allow. After a Sync has failed, the data may be lost even
// if the next succeeds.
func (f *File) Sync() future.Future[future.Result[future.Unit]] {
	m := files.Method{Name: "aio.File.Sync", Op: "sync", Syncs: true}
	return onFile(f, m, withUnit(func() error { return f.file.Sys.Sync() }))
}

// ErrLocked is what the error of [File.TryLock] matches when another File has the lock.
var ErrLocked = machine.ErrLocked

// TryLock takes an exclusive lock on the file, or fails with [ErrLocked] if another File
// has it, in this process or any other. The lock lasts until f is closed or its process
// ends. It is advisory: it keeps others from locking, and not from reading or writing.
//
// If the future is dropped after it has begun, f may have the lock. On a system with no
// such locks, as js/wasm, it fails with [errors.ErrUnsupported].
func (f *File) TryLock() future.Future[future.Result[future.Unit]] {
	m := files.Method{Name: "aio.File.TryLock", Op: "lock", Effect: files.ChangesFile}
	return onFile(f, m, withUnit(func() error { return f.file.Sys.TryLock() }))
}

// Close is the future of [os.File.Close], but a second Close succeeds. From its first
// poll on, new operations fail with [fs.ErrClosed]. It waits for the earlier ones,
// except on a pipe or a terminal, where it interrupts them as package os does.
// Dropping the future is the same as calling [File.Drop].
func (f *File) Close() future.Future[future.Result[future.Unit]] {
	const name = "aio.File.Close"
	f.mustBeMade(name)
	return f.file.Close(name)
}

// Drop closes the file without waiting and ignores any error, so it can be deferred.
// New operations fail with [fs.ErrClosed] at once. A goroutine releases the descriptor
// when the earlier ones have finished, which may be after task.Run has returned.
//
// Await Close, before or after Drop, to know that the descriptor has been released.
// After writing, await it before Drop to learn of an error.
func (f *File) Drop() {
	f.mustBeMade("aio.File.Drop")
	f.file.Drop()
}

func withUnit(fn func() error) func() (future.Unit, error) {
	return func() (future.Unit, error) { return future.Unit{}, fn() }
}
