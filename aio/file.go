package aio

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/sched"
)

// fileCalls is how many file operations one executor has in progress at most.
const fileCalls = 16

// blocking returns a future of fn, which runs on one of the executor's goroutines
// for files.
func blocking[T any](fn func() (T, error)) future.Future[future.Result[T]] {
	return future.Start(func(ctx *future.Context) future.Future[future.Result[T]] {
		limiter, _ := (*sched.Context)(ctx).Queue().Attached(func() any { return bridge.NewLimiter(fileCalls) }).(*bridge.Limiter)
		return bridge.GoLimited(limiter, func(context.Context) (T, error) { return fn() })
	})
}

func blockingUnit(fn func() error) future.Future[future.Result[future.Unit]] {
	return blocking(func() (future.Unit, error) { return future.Unit{}, fn() })
}

// A File is an open file, safe for concurrent use. Its errors are those of package os.
//
// Files cannot be polled, so each operation runs on a goroutine, at most 16 at a
// time for each executor. One that has begun cannot be stopped: if its future is
// dropped it still finishes, and for that reason it works on a copy of the data.
type File struct{ file *os.File }

// Open is the future of [os.Open].
func Open(name string) future.Future[future.Result[*File]] { return OpenFile(name, os.O_RDONLY, 0) }

// Create is the future of [os.Create].
func Create(name string) future.Future[future.Result[*File]] {
	return OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
}

// OpenFile is the future of [os.OpenFile].
func OpenFile(name string, flag int, perm fs.FileMode) future.Future[future.Result[*File]] {
	return blocking(func() (*File, error) {
		f, err := os.OpenFile(name, flag, perm)
		if err != nil {
			return nil, err
		}
		return &File{f}, nil
	})
}

// ReadFile is the future of [os.ReadFile].
func ReadFile(name string) future.Future[future.Result[[]byte]] {
	return blocking(func() ([]byte, error) { return os.ReadFile(name) })
}

// WriteFile is the future of [os.WriteFile]. It copies data before it returns.
func WriteFile(name string, data []byte, perm fs.FileMode) future.Future[future.Result[future.Unit]] {
	data = bytes.Clone(data)
	return blockingUnit(func() error { return os.WriteFile(name, data, perm) })
}

// ReadAt is the future of [os.File.ReadAt]. p is written to only in the poll that
// is ready.
func (f *File) ReadAt(p []byte, off int64) future.Future[future.Result[int]] {
	return future.Map(blocking(func() ([]byte, error) {
		buf := make([]byte, len(p))
		n, err := f.file.ReadAt(buf, off)
		return buf[:n], err
	}), func(r future.Result[[]byte]) future.Result[int] {
		return future.Result[int]{Value: copy(p, r.Value), Err: r.Err}
	})
}

// WriteAt is the future of [os.File.WriteAt]. It copies p before it returns.
func (f *File) WriteAt(p []byte, off int64) future.Future[future.Result[int]] {
	p = bytes.Clone(p)
	return blocking(func() (int, error) { return f.file.WriteAt(p, off) })
}

// Sync is the future of [os.File.Sync].
func (f *File) Sync() future.Future[future.Result[future.Unit]] { return blockingUnit(f.file.Sync) }

// Close is the future of [os.File.Close], but a second Close succeeds. The file is
// closed even if the future is dropped.
func (f *File) Close() future.Future[future.Result[future.Unit]] {
	return future.Finally(blockingUnit(func() error {
		if err := f.file.Close(); !errors.Is(err, fs.ErrClosed) {
			return err
		}
		return nil
	}), f.Drop)
}

// Drop closes the file on the spot and ignores any error, so it can be deferred.
// After writing, await Close to learn of one.
func (f *File) Drop() { _ = f.file.Close() }
