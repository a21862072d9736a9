package files_test

import (
	"io"
	"os"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestFileOperationsMatchPackageOS(t *testing.T) {
	r := newFileRig(t)
	exectest.Equal(t, r.read(r.file, 4), "0123")
	exectest.Equal(t, finish(t, r.file.Write([]byte("ab"))), 2)
	finish(t, r.file.Truncate(7))
	exectest.Equal(t, finish(t, r.file.Stat()).Size(), 7)
	exectest.Equal(t, r.read(r.file, 4), "6")
	_, err := outcome(r.file.Read(make([]byte, 1)))
	exectest.Is(t, err, io.EOF)
	_, err = outcome(r.file.Truncate(-1))
	exectest.Contains(t, err.Error(), "truncate "+r.path)
	finish(t, r.file.Close())

	moved := r.path + ".moved"
	finish(t, aio.Rename(r.path, moved))
	exectest.Equal(t, finish(t, aio.Stat(moved)).Size(), 7)
	finish(t, aio.Remove(moved))
	_, statErr := os.Stat(moved)
	got := future.JoinAll(errorOf(aio.Stat(moved)), errorOf(aio.Remove(moved)), errorOf(aio.Rename(moved, r.path)))
	errs := finish(t, future.Map(got, future.Ok))
	for i, want := range []error{statErr, os.Remove(moved), os.Rename(moved, r.path)} {
		exectest.Equal(t, errs[i].Error(), want.Error())
	}
}

func TestAZeroFileNamesItsConstructor(t *testing.T) {
	for _, name := range []string{"Read", "ReadAt", "Write", "WriteAt", "File.Stat", "Truncate", "Sync", "Close"} {
		exectest.Panics(t, "OpenFile", func() { fileOperations()[name].start(new(aio.File), "") })
	}
	exectest.Panics(t, "OpenFile", new(aio.File).Drop)
}

func TestAFinishedFileFutureCannotBePolled(t *testing.T) {
	stat := aio.Stat(t.TempDir())
	finish(t, stat)
	exectest.Panics(t, "aio.Stat", func() { stat.Poll(future.NewContext(new(futuretest.Waker))) })
}
