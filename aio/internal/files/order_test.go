package files_test

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/aio/internal/files"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type unit = future.Unit

// A fileRig is a file that holds "0123456789", and a File that has it open.
type fileRig struct {
	*testing.T
	path string
	file *aio.File
}

func newFileRig(t *testing.T) *fileRig {
	t.Helper()
	exectest.NoDescriptorLeaks(t)
	dir, err := filepath.EvalSymlinks(t.TempDir())
	exectest.Is(t, err, nil)
	t.Cleanup(func() { spinUntil(t, "the calls have ended", files.Settled) })
	r := &fileRig{T: t, path: filepath.Join(dir, "data")}
	exectest.Is(t, os.WriteFile(r.path, []byte("0123456789"), 0o600), nil)
	r.file = r.open(r.path, os.O_RDWR)
	return r
}

func (r *fileRig) open(path string, flag int) *aio.File {
	r.Helper()
	f := finish(r.T, aio.OpenFile(path, flag, 0o600))
	r.Cleanup(f.Drop)
	return f
}

func (r *fileRig) content() string { return string(finish(r.T, aio.ReadFile(r.path))) }

func (r *fileRig) read(f *aio.File, size int) string {
	r.Helper()
	p := make([]byte, size)
	return string(p[:finish(r.T, f.Read(p))])
}

// spinUntil waits for a state of the workers, which no event announces.
func spinUntil(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); runtime.Gosched() {
		if time.Since(start) > 5*time.Second {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// outcome runs f under a bridge.Block of its own.
func outcome[T any](f future.Future[future.Result[T]]) (T, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	return bridge.TryBlock(ctx, f)
}

func finish[T any](t *testing.T, f future.Future[future.Result[T]]) T {
	t.Helper()
	v, err := outcome(f)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// makeLate drops f once it has begun the named call, which stays stalled.
func makeLate[T any](t *testing.T, call, path string, f future.Future[T]) *files.Stall {
	t.Helper()
	stall := files.StallNext(t, call, path)
	s := exectest.Waiting(t, f)
	stall.Await()
	s.Drop()
	return stall
}

// errorOf keeps only the error of f, so that a table can hold any operation.
func errorOf[T any](f future.Future[future.Result[T]]) future.Future[error] {
	return future.Map(f, func(r future.Result[T]) error { future.Discard(r.Value); return r.Err })
}

type fileOperation struct {
	call    string // the call to the disk that it makes
	changes bool
	start   func(f *aio.File, path string) future.Future[error]
}

func fileOperations() map[string]fileOperation {
	type op = future.Future[error]
	data := []byte("ab")
	return map[string]fileOperation{
		"Write":     {"Write", true, func(f *aio.File, _ string) op { return errorOf(f.Write(data)) }},
		"WriteAt":   {"WriteAt", true, func(f *aio.File, _ string) op { return errorOf(f.WriteAt(data, 0)) }},
		"Truncate":  {"Truncate", true, func(f *aio.File, _ string) op { return errorOf(f.Truncate(1)) }},
		"WriteFile": {"WriteFile", true, func(_ *aio.File, p string) op { return errorOf(aio.WriteFile(p, data, 0o600)) }},
		"Create":    {"OpenFile", true, func(_ *aio.File, p string) op { return errorOf(aio.Create(p)) }},
		"Rename":    {"Rename", true, func(_ *aio.File, p string) op { return errorOf(aio.Rename(p, p+".new")) }},
		"Remove":    {"Remove", true, func(_ *aio.File, p string) op { return errorOf(aio.Remove(p)) }},
		"Close":     {"Close", true, func(f *aio.File, _ string) op { return errorOf(f.Close()) }},
		"Read":      {"Read", false, func(f *aio.File, _ string) op { return errorOf(f.Read(make([]byte, 2))) }},
		"ReadAt":    {"ReadAt", false, func(f *aio.File, _ string) op { return errorOf(f.ReadAt(make([]byte, 2), 0)) }},
		"File.Stat": {"File.Stat", false, func(f *aio.File, _ string) op { return errorOf(f.Stat()) }},
		"Sync":      {"Sync", false, func(f *aio.File, _ string) op { return errorOf(f.Sync()) }},
		"Stat":      {"Stat", false, func(_ *aio.File, p string) op { return errorOf(aio.Stat(p)) }},
		"Open":      {"OpenFile", false, func(_ *aio.File, p string) op { return errorOf(aio.Open(p)) }},
		"ReadFile":  {"Stat", false, func(_ *aio.File, p string) op { return errorOf(aio.ReadFile(p)) }},
	}
}

// wantWaitsFor checks that later waits for the stalled call, and then finishes.
func wantWaitsFor(t *testing.T, stall *files.Stall, path string, later future.Future[error]) {
	t.Helper()
	s := exectest.Waiting(t, later)
	spinUntil(t, "it waits or ends", func() bool { return files.Blocked(path) || s.Woken() })
	s.WantWoken(false)
	stall.Release()
	spinUntil(t, "it ends", s.Woken)
	_ = s.WantReady() // it may fail, as after a Remove
}

func TestATimedOutWriteNeverOverwritesALaterOne(t *testing.T) {
	for _, k := range exectest.Kinds() {
		t.Run(k.Name, func(t *testing.T) {
			r := newFileRig(t)
			for range 50 {
				exectest.Run(t, k.New(), delay.Timeout(0, aio.WriteFile(r.path, []byte("old"), 0o600)))
				finish(t, aio.WriteFile(r.path, []byte("NEW"), 0o600))
				exectest.Equal(t, r.content(), "NEW")
				exectest.Run(t, k.New(), delay.Timeout(0, r.file.WriteAt([]byte("old"), 0)))
				finish(t, r.file.WriteAt([]byte("new"), 0))
				exectest.Equal(t, r.content(), "new")
			}
		})
	}
}

func TestEveryLaterOperationWaitsForALateChange(t *testing.T) {
	for lateName, late := range fileOperations() {
		for laterName, later := range fileOperations() {
			if !late.changes {
				break
			}
			t.Run(lateName+"/"+laterName, func(t *testing.T) {
				r := newFileRig(t)
				t.Chdir(filepath.Dir(r.path))
				second := r.open("./data", os.O_RDWR)
				stall := makeLate(t, late.call, r.path, late.start(r.file, r.path))
				wantWaitsFor(t, stall, r.path, later.start(second, "./data"))
			})
		}
	}
}

func TestALateWriteIsFoundUnderAnotherName(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be renamed")
	}
	for name, alias := range map[string]func(from, to string) error{"link": os.Link, "symlink": os.Symlink, "rename": os.Rename} {
		t.Run(name, func(t *testing.T) {
			r := newFileRig(t)
			other := r.path + ".other"
			exectest.Is(t, alias(r.path, other), nil)
			stall := makeLate(t, "WriteAt", r.path, r.file.WriteAt([]byte("old"), 0))
			wantWaitsFor(t, stall, other, errorOf(aio.WriteFile(other, []byte("new"), 0o600)))
			exectest.Equal(t, string(finish(t, aio.ReadFile(other))), "new")
		})
	}
}

func TestALateRenameOfADirectoryOrdersThePathsInIt(t *testing.T) {
	r := newFileRig(t)
	from, to := r.path+".from", r.path+".to"
	exectest.Is(t, os.Mkdir(from, 0o700), nil)
	stall := makeLate(t, "Rename", from, aio.Rename(from, to))
	wantWaitsFor(t, stall, to, errorOf(aio.WriteFile(filepath.Join(to, "f"), nil, 0o600)))
	finish(t, aio.Stat(filepath.Join(to, "f")))
	finish(t, aio.Rename(r.path, r.path)) // must not wait for itself
}

func TestABubbleCanWaitForLateWorkFromOutsideIt(t *testing.T) {
	r := newFileRig(t)
	stall := makeLate(t, "WriteAt", r.path, r.file.WriteAt([]byte("old"), 0))
	go func() {
		for !files.Blocked(r.path) {
			runtime.Gosched()
		}
		stall.Release()
	}()
	synctest.Test(t, func(t *testing.T) {
		exectest.Equal(t, string(finish(t, aio.ReadFile(r.path))), "old3456789")
	})
}

func TestAnOperationDroppedBeforeItBeginsNeverBegins(t *testing.T) {
	for name, op := range fileOperations() {
		if name == "Close" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			r := newFileRig(t)
			future.Drop(op.start(r.file, r.path))
			stall := makeLate(t, "WriteAt", r.path, r.file.WriteAt([]byte("x"), 9))
			exectest.Waiting(t, op.start(r.file, r.path)).Drop()
			stall.Release()
			exectest.Equal(t, r.read(r.file, 20), "012345678x")
			exectest.Equal(t, r.content(), "012345678x")
		})
	}
}

func TestAnOperationDroppedDuringItsLookUpNeverBegins(t *testing.T) {
	r := newFileRig(t)
	stall := makeLate(t, "Stat", r.path, aio.Remove(r.path))
	exectest.Equal(t, r.content(), "0123456789")
	stall.Release()
	exectest.Equal(t, r.content(), "0123456789")
}

func TestAStalledReaderHoldsUpNoOtherReader(t *testing.T) {
	for name, op := range fileOperations() {
		if op.changes {
			continue
		}
		t.Run(name, func(t *testing.T) {
			r := newFileRig(t)
			stall := makeLate(t, op.call, r.path, op.start(r.file, r.path))
			finish(t, r.file.ReadAt(make([]byte, 1), 0))
			stall.Release()
			exectest.Equal(t, r.read(r.file, 20), "0123456789")
		})
	}
}

func TestWritesPassASyncButCloseDoesNot(t *testing.T) {
	r := newFileRig(t)
	stall := makeLate(t, "Sync", r.path, r.file.Sync())
	finish(t, r.file.Write([]byte("x")))
	wantWaitsFor(t, stall, r.path, errorOf(r.file.Close()))
}

func TestAppendsGoOutInOrderWithoutASecondPoll(t *testing.T) {
	r := newFileRig(t)
	f, want := r.open(r.path, os.O_WRONLY|os.O_APPEND), make([]byte, 100)
	for i := range want {
		want[i] = byte(i)
	}
	stall := makeLate(t, "Truncate", r.path, r.file.Truncate(0))
	ctx, before := future.NewContext(new(futuretest.Waker)), runtime.NumGoroutine()
	for i := range want {
		write := f.Write(want[i : i+1])
		defer future.Drop(write)
		write.Poll(ctx)
	}
	exectest.Equal(t, runtime.NumGoroutine()-before <= 1, true)
	stall.Release()
	exectest.Equal(t, r.content(), string(want))
}

func TestADroppedReadLeavesThePositionWhereItWas(t *testing.T) {
	r := newFileRig(t)
	p := make([]byte, 4)
	makeLate(t, "Read", r.path, r.file.Read(p)).Release()
	exectest.Equal(t, r.read(r.file, 2), "01")

	first, second := exectest.Waiting(t, r.file.Read(p)), exectest.Waiting(t, r.file.Read(p))
	spinUntil(t, "both have read", second.Woken)
	second.Drop()
	first.Drop()
	finish(t, r.file.Write([]byte("ab")))
	exectest.Equal(t, r.content(), "01ab456789")

	passed := exectest.Waiting(t, r.file.Read(p))
	exectest.Equal(t, r.read(r.file, 2), "89")
	passed.Drop()
	exectest.Equal(t, r.read(r.file, 3)+r.read(r.file, 3), "4567")
	exectest.Equal(t, p, make([]byte, 4))
}

func TestDroppingAFileDoesNotWaitForTheDisk(t *testing.T) {
	for name, drop := range map[string]func(*fileRig){
		"Drop":           func(r *fileRig) { r.file.Drop() },
		"unpolled Close": func(r *fileRig) { future.Drop(r.file.Close()) },
		"waiting Close":  func(r *fileRig) { exectest.Waiting(r.T, r.file.Close()).Drop() },
	} {
		t.Run(name, func(t *testing.T) {
			r := newFileRig(t)
			closing := files.StallNext(t, "Close", r.path)
			writing := makeLate(t, "Write", r.path, r.file.Write([]byte("ab")))
			drop(r)
			for _, name := range []string{"Read", "ReadAt", "Write", "WriteAt", "File.Stat", "Truncate", "Sync"} {
				exectest.Is(t, futuretest.Step(t, fileOperations()[name].start(r.file, "")).WantReady(), fs.ErrClosed)
			}
			writing.Release()
			closing.Await()
			wantWaitsFor(t, closing, r.path, errorOf(r.file.Close()))
			exectest.Equal(t, r.content(), "ab23456789")
		})
	}
}

func TestADroppedOpenClosesItsFile(t *testing.T) {
	r := newFileRig(t) // which counts descriptors
	makeLate(t, "OpenFile", r.path, aio.Open(r.path)).Release()
	opened := exectest.Waiting(t, aio.Open(r.path))
	spinUntil(t, "it has opened", opened.Woken)
	opened.Drop()
}

func TestVirtualTimeWaitsForAFileCallUntilItIsDropped(t *testing.T) {
	r := newFileRig(t)
	stall := files.StallNext(t, "Sync", r.path)
	go func() { stall.Await(); stall.Release() }()
	exectest.Is(t, exectest.Run(t, sim.New(1), delay.Timeout(time.Nanosecond, r.file.Sync())).Err, nil)

	late := files.StallNext(t, "Sync", r.path)
	dropped := future.Race(errorOf(r.file.Sync()), future.Lazy(func() error { late.Await(); return nil }))
	timeout := future.Then(dropped, func(error) future.Future[future.Result[unit]] {
		return delay.Timeout(time.Hour, future.Never[unit]())
	})
	exectest.Equal(t, exectest.Run(t, sim.New(1), timeout).Err != nil, true)
}
