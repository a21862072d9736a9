//go:build linux

package aio_test

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path"
	"strings"
	"syscall"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
)

// A fileWorld is a task whose working directory starts empty.
type fileWorld struct {
	t  *testing.T
	co *async.Co
}

func fileTest(t *testing.T, test func(fileWorld)) {
	t.Helper()
	t.Chdir(t.TempDir())
	inBothWorlds(t, func(t *testing.T, co *async.Co) { test(fileWorld{t, co}) })
}

func succeeds[T any](w fileWorld, f future.Future[future.Result[T]]) T {
	w.t.Helper()
	v, err := async.TryAwait(w.co, f)
	exectest.Is(w.t, err, nil)
	return v
}

// begun returns f, which has had its first poll.
func begun[T any](w fileWorld, f future.Future[T]) future.Future[T] {
	w.t.Helper()
	_, ready := f.Poll(w.co.Context()).Get()
	exectest.Equal(w.t, ready, false)
	return f
}

// open makes the file "f", and opens it.
func (w fileWorld) open(content string, flag int) *aio.File {
	succeeds(w, aio.WriteFile("f", []byte(content), 0o600))
	return succeeds(w, aio.OpenFile("f", flag, 0))
}

func (w fileWorld) wantFile(name, want string) {
	w.t.Helper()
	exectest.Equal(w.t, string(succeeds(w, aio.ReadFile(name))), want)
}

func TestWorldsReadZerosFromAHole(t *testing.T) {
	fileTest(t, func(w fileWorld) {
		f := w.open("abcdef", os.O_RDWR)
		succeeds(w, f.Truncate(2))
		succeeds(w, f.WriteAt([]byte("z"), 4))
		w.wantFile("f", "ab\x00\x00z")

		succeeds(w, f.WriteAt([]byte("far"), 1<<36))
		buf := []byte("......")
		r := async.Await(w.co, f.ReadAt(buf, 1<<36-2))
		exectest.Equal(w.t, r, future.Result[int]{Value: 5, Err: io.EOF})
		exectest.Equal(w.t, string(buf), "\x00\x00far.")
		succeeds(w, f.Close())
	})
}

func TestWorldsKeepAnOpenFileThatHasLostItsName(t *testing.T) {
	fileTest(t, func(w fileWorld) {
		f := w.open("old", os.O_RDWR|os.O_APPEND)
		succeeds(w, aio.Remove("f"))
		succeeds(w, aio.WriteFile("f", []byte("new"), 0o600))
		succeeds(w, f.Write([]byte("er")))
		buf := make([]byte, 5)
		succeeds(w, f.ReadAt(buf, 0))
		exectest.Equal(w.t, string(buf), "older")
		w.wantFile("f", "new")
		succeeds(w, f.Close())
	})
}

func TestWorldsOrderFileOperationsByTheirFirstPolls(t *testing.T) {
	fileTest(t, func(w fileWorld) {
		f := w.open("", os.O_WRONLY)
		one, two := f.Write([]byte("1")), f.Write([]byte("2"))
		begun(w, two)
		begun(w, one)
		closed, renamed := begun(w, f.Close()), begun(w, aio.Rename("f", "g"))
		w.wantFile("g", "21")
		succeeds(w, renamed)
		succeeds(w, closed)
		exectest.Equal(w.t, succeeds(w, one)+succeeds(w, two), 2)
	})
}

func TestWorldsLoseNothingToADroppedFileRead(t *testing.T) {
	fileTest(t, func(w fileWorld) {
		f := w.open("abcdef", os.O_RDWR)
		buf := []byte("...")
		read := begun(w, f.Read(buf))
		succeeds(w, f.Truncate(6)) // which waits for the read
		future.Drop(read)
		exectest.Equal(w.t, string(buf), "...")
		succeeds(w, f.Write([]byte("A")))
		succeeds(w, f.Read(buf))
		exectest.Equal(w.t, string(buf), "bcd")
		succeeds(w, f.Close())
	})
}

func TestWorldsFinishEarlierWritesAfterAFileIsDropped(t *testing.T) {
	fileTest(t, func(w fileWorld) {
		f := w.open("", os.O_WRONLY)
		write := begun(w, f.Write([]byte("kept")))
		f.Drop()
		exectest.Is(w.t, async.Await(w.co, f.Write([]byte("refused"))).Err, fs.ErrClosed)
		w.wantFile("f", "kept")
		succeeds(w, write)
		succeeds(w, f.Close())
	})
}

func TestWorldsMakeListAndSyncDirectories(t *testing.T) {
	fileTest(t, func(w fileWorld) {
		exectest.Is(w.t, async.Await(w.co, aio.Mkdir("d/e", 0o700)).Err, fs.ErrNotExist)
		succeeds(w, aio.MkdirAll("d/e", 0o700))
		exectest.Is(w.t, async.Await(w.co, aio.Mkdir("d/e", 0o700)).Err, fs.ErrExist)
		write := begun(w, aio.WriteFile("d/a", []byte("abc"), 0o600))
		entries := succeeds(w, aio.ReadDir("d"))
		succeeds(w, write)
		succeeds(w, aio.Remove("d/a"))
		exectest.Equal(w.t, summary(entries), "[a -rw------- 3 directory e]")
		dir := succeeds(w, aio.Open("d"))
		succeeds(w, dir.Sync())
		succeeds(w, dir.Close())
	})
}

func TestWorldsLetOneFileHaveTheLockUntilItIsClosed(t *testing.T) {
	fileTest(t, func(w fileWorld) {
		first, second := w.open("", os.O_RDWR), w.open("", os.O_RDONLY)
		succeeds(w, first.TryLock())
		succeeds(w, first.TryLock())
		succeeds(w, aio.WriteFile("f", []byte("advisory"), 0o600))
		exectest.Is(w.t, async.Await(w.co, second.TryLock()).Err, aio.ErrLocked)
		first.Drop()
		succeeds(w, second.TryLock())
		exectest.Is(w.t, async.Await(w.co, first.TryLock()).Err, fs.ErrClosed)
		succeeds(w, second.Close())
	})
}

func TestWorldsAgreeOnRandomFileOperations(t *testing.T) {
	for seed := range uint64(30) {
		t.Chdir(t.TempDir())
		strict := seed%2 == 1
		var got, want []string
		ex := sim.New(seed)
		host := cluster.New(ex, cluster.Config{Strict: strict}).Start("host", nil)
		exectest.Run(t, ex, async.Go(host, func(co *async.Co) { got = walkFiles(co, seed, strict, false) }))
		exectest.Equal(t, len(must(os.ReadDir("."))), 0)
		exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) { want = walkFiles(co, seed, strict, !strict) }))
		exectest.Equal(t, len(got) >= walkSteps, true)
		for i := range want {
			if got[i] != want[i] {
				t.Fatalf("seed %d, after\n%s\nsimulated: %s\nreal:      %s", seed, strings.Join(want[:i], "\n"), got[i], want[i])
			}
		}
	}
}

const walkSteps = 300

// A fileWalk does random things to files, and writes down what comes of them.
type fileWalk struct {
	co           *async.Co
	dice         *rand.Rand
	strict       bool
	makesParents bool // it is on the real disk, and imitates a simulated one that is not strict
	files        []*aio.File
	log          []string
}

func walkFiles(co *async.Co, seed uint64, strict, makesParents bool) []string {
	w := &fileWalk{co: co, dice: rand.New(rand.NewPCG(seed, 0)), strict: strict, makesParents: makesParents}
	for range walkSteps {
		if len(w.files) == 0 || w.dice.IntN(2) == 0 {
			w.stepOnPath(w.name())
		} else {
			w.stepOnFile(max(len(w.files)-1-w.dice.IntN(3), 0))
		}
	}
	for _, f := range w.files {
		record(w, f.Close(), "close")
	}
	return w.log
}

func oneOf[T any](w *fileWalk, choices ...T) T { return choices[w.dice.IntN(len(choices))] }

func (w *fileWalk) name() string {
	if w.dice.IntN(5) == 0 {
		return oneOf(w, "", ".", "./a", "a/", "d/", "d/.", "d/..", "d/../b", "d//a", "a\x00", strings.Repeat("n", 256))
	}
	return oneOf(w, "a", "a", "b", "b", "d", "d/a", "d/b", "a/a")
}

func (w *fileWalk) bytes() []byte {
	p := make([]byte, oneOf(w, 0, 1, 7, 100, 4096, 9000))
	for i := range p {
		p[i] = byte(w.dice.Uint32())
	}
	return p
}

func (w *fileWalk) offset() int64 { return oneOf[int64](w, -1, 0, 0, 3, 50, 4095, 4096, 10000) }

func (w *fileWalk) stepOnPath(name string) {
	kinds := 8
	if w.strict {
		kinds = 12
	}
	switch w.dice.IntN(kinds) {
	case 8:
		record(w, aio.Mkdir(name, 0o700), "mkdir %q", name)
	case 9:
		record(w, aio.MkdirAll(name, 0o700), "mkdir all %q", name)
	case 10:
		record(w, aio.ReadDir(name), "list %q", name)
	case 11:
		if f := record(w, aio.OpenFile(name, syscall.O_DIRECTORY, 0), "open directory %q", name); f != nil {
			w.files = append(w.files, f)
		}
	case 0:
		record(w, aio.ReadFile(name), "read %q", name)
	case 1:
		defer w.makeParent(name, true)()
		record(w, aio.WriteFile(name, w.bytes(), 0o700), "write %q", name)
	case 2:
		record(w, aio.Stat(name), "stat %q", name)
	case 3:
		record(w, aio.Remove(name), "remove %q", name)
	case 4:
		to := w.name()
		defer w.makeParent(to, w.makesParents && !isMissing(name))()
		record(w, aio.Rename(name, to), "rename %q %q", name, to)
	default:
		flag := oneOf(w, os.O_RDONLY, os.O_WRONLY, os.O_RDWR, os.O_RDWR) | oneOf(w, 0, os.O_CREATE)
		for _, extra := range []int{os.O_EXCL, os.O_TRUNC, os.O_APPEND} {
			flag |= oneOf(w, 0, 0, 0, extra)
		}
		defer w.makeParent(name, flag&os.O_CREATE != 0)()
		if f := record(w, aio.OpenFile(name, flag, 0o600), "open %q %#x as %d", name, flag, len(w.files)); f != nil {
			w.files = append(w.files, f)
		}
	}
}

func isMissing(name string) bool {
	_, err := os.Stat(name)
	return errors.Is(err, syscall.ENOENT)
}

// makeParent does for the real disk what the simulated one does by itself. undo removes the
// new directory if nothing has been put in it.
func (w *fileWalk) makeParent(name string, wanted bool) (undo func()) {
	dir := path.Dir(path.Clean(name))
	if w.makesParents && wanted && os.Mkdir(dir, 0o700) == nil {
		return func() { _ = os.Remove(dir) }
	}
	return func() {}
}

func (w *fileWalk) stepOnFile(i int) {
	f, p, off := w.files[i], w.bytes(), w.offset()
	switch w.dice.IntN(14) {
	case 0, 1, 2:
		record(w, f.Read(p), "%d: read %d", i, len(p))
	case 3, 4:
		off = oneOf(w, off, off, off, math.MaxInt64)
		record(w, f.ReadAt(p, off), "%d: read %d at %d", i, len(p), off)
	case 5, 6, 7:
		record(w, f.Write(p), "%d: write %d", i, len(p))
	case 8, 9:
		off = oneOf(w, off, off, off, math.MaxInt64)
		record(w, f.WriteAt(p, off), "%d: write %d at %d", i, len(p), off)
	case 10, 11:
		record(w, f.Truncate(off), "%d: truncate %d", i, off)
	case 12:
		record(w, f.Stat(), "%d: stat", i)
	default:
		record(w, oneOf(w, f.Sync, f.Close)(), "%d: sync or close", i)
	}
	w.log = append(w.log, "the buffer holds "+summary(p))
}

func record[T any](w *fileWalk, f future.Future[future.Result[T]], format string, args ...any) T {
	v, err := async.TryAwait(w.co, f)
	what := fmt.Sprintf(format, args...)
	w.log = append(w.log, fmt.Sprintf("%s = %s, %T(%T) %v", what, summary(v), err, errors.Unwrap(err), err))
	return v
}

// summary leaves out what depends on the machine, such as the umask and the size of a directory.
func summary(v any) string {
	switch v := v.(type) {
	case []byte:
		return fmt.Sprintf("%d bytes with checksum %x", len(v), crc32.ChecksumIEEE(v))
	case *aio.File:
		return fmt.Sprint(v != nil)
	case []fs.DirEntry:
		var all []string
		for _, e := range v {
			all = append(all, summary(must(e.Info())))
		}
		return fmt.Sprint(all)
	case fs.FileInfo:
		if v.IsDir() {
			return "directory " + v.Name()
		}
		return fmt.Sprint(v.Name(), " ", v.Mode()&^0o077, v.Size())
	default:
		return fmt.Sprint(v)
	}
}
