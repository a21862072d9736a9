package cluster_test

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

// onA awaits f, which must succeed, on host a.
func onA[T any](r *rig, f future.Future[future.Result[T]]) T {
	r.t.Helper()
	return mustOn(r, r.a, f)
}

func errOnA[T any](r *rig, f future.Future[future.Result[T]]) error {
	_, err := on(r, r.a, f)
	return err
}

// written returns a new file of host a, to which text has been written.
func (r *rig) written(name, text string) *aio.File {
	f := onA(r, aio.Create(name))
	onA(r, f.Write([]byte(text)))
	return f
}

func (r *rig) synced(name, text string) *aio.File {
	f := r.written(name, text)
	onA(r, f.Sync())
	return f
}

// files returns what the files of host a hold, with "-" for one that does not exist.
func (r *rig) files(names ...string) string {
	var all []string
	for _, name := range names {
		data, err := on(r, r.a, aio.ReadFile(name))
		if err != nil {
			exectest.Is(r.t, err, fs.ErrNotExist)
			data = []byte("-")
		}
		all = append(all, string(data))
	}
	return strings.Join(all, "|")
}

// faults returns the faults that a failure would report.
func (r *rig) faults() (texts []string) {
	entries, _ := virtual.Of(r.co.Context()).Journal.Entries()
	for _, e := range entries {
		if e.Kind != virtual.Disk {
			texts = append(texts, e.Text)
		}
	}
	return texts
}

// afterCrashes returns every state in which the seeds leave the named files, when host a crashes
// after script.
func afterCrashes(t *testing.T, seeds int, script func(*rig), names ...string) []string {
	t.Helper()
	seen := map[string]bool{}
	for seed := range uint64(seeds) {
		run := func() (state string) {
			ex := sim.New(seed)
			r := &rig{Cluster: cluster.New(ex, cluster.Config{}), t: t}
			r.a = r.Start("a", nil)
			exectest.Run(t, ex, async.Proc(func(co *async.Co) {
				r.co = co
				script(r)
				r.a.Restart()
				state = r.files(names...)
				r.a.Restart()
				exectest.Equal(t, r.files(names...), state) // what has survived is durable
			}))
			return state
		}
		state := run()
		exectest.Equal(t, run(), state)
		seen[state] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

func TestLongACrashLosesKeepsOrTearsWhatWasNotSynced(t *testing.T) {
	syncDirectory := func(r *rig, name string) { onA(r, onA(r, aio.Open(name)).Sync()) }
	for _, c := range []struct {
		name   string
		seeds  int
		script func(*rig)
		files  string
		want   string
	}{
		{"synced", 24, func(r *rig) { r.synced("d/e/f", "ab") }, "/d/e/f", "ab"},
		{"O_SYNC", 24, func(r *rig) {
			onA(r, onA(r, aio.OpenFile("f", os.O_WRONLY|os.O_CREATE|os.O_SYNC, 0o600)).Write([]byte("ab")))
		}, "f", "ab"},
		{"appended", 24, func(r *rig) { onA(r, r.synced("f", "ab").Write([]byte("CD"))) }, "f", "ab,abC,abCD"},
		{"closed", 60, func(r *rig) { onA(r, r.written("f", "ab").Close()) }, "f", ",-,a,ab"},
		{"overwritten", 24, func(r *rig) { onA(r, r.synced("f", "abcd").WriteAt([]byte("BC"), 1)) }, "f", "aBCd,aBcd,abcd"},
		{"truncated", 24, func(r *rig) { onA(r, r.synced("f", "ab").Truncate(1)) }, "f", "a,ab"},
		{"appended twice", 60, func(r *rig) {
			f := r.synced("f", "a")
			onA(r, f.Write([]byte("B")))
			onA(r, f.Write([]byte("C")))
		}, "f", "a,a\x00C,aB,aBC"},
		{"another file synced", 24, func(r *rig) {
			onA(r, r.synced("f", "a").Write([]byte("B")))
			r.synced("g", "c")
		}, "f g", "aB|c,a|c"},
		{"replaced", 24, func(r *rig) {
			r.synced("f", "old")
			r.synced("tmp", "new")
			onA(r, aio.Rename("tmp", "f"))
		}, "f tmp", "new|-,old|new"},
		{"replaced with no sync", 100, func(r *rig) {
			r.synced("f", "old")
			r.written("tmp", "N")
			onA(r, aio.Rename("tmp", "f"))
		}, "f", ",N,old"},
		{"renamed, then synced", 24, func(r *rig) {
			f := r.synced("f", "a")
			onA(r, aio.Rename("f", "g"))
			onA(r, f.Sync())
		}, "f g", "-|a"},
		{"directory renamed, then file synced", 24, func(r *rig) {
			f := r.synced("d/f", "a")
			onA(r, aio.Rename("d", "e"))
			onA(r, f.Sync())
		}, "d/f e/f", "-|a"},
		{"removed in order", 60, func(r *rig) {
			r.synced("f", "a")
			r.synced("g", "b")
			onA(r, aio.Remove("f"))
			onA(r, aio.Remove("g"))
		}, "f g", "-|-,-|b,a|b"},
		{"directory synced", 24, func(r *rig) {
			r.synced("d/f", "a")
			r.written("d/g", "b")
			onA(r, aio.Remove("d/f"))
			syncDirectory(r, "d")
		}, "d/f d/g", "-|,-|b"},
		{"crashed during the sync", 24, func(r *rig) {
			f := r.synced("f", "a")
			onA(r, f.Write([]byte("B")))
			task.TrySpawn(r.a, f.Sync())
			async.Sleep(r.co, 100*time.Microsecond)
		}, "f", "a,aB"},
		{"crashed by FailDisk", 24, func(r *rig) {
			f := r.synced("f", "a")
			onA(r, f.Write([]byte("B")))
			r.a.FailDisk(func(_, _ string) error { r.a.Crash(); return nil })
			exectest.Is(r.t, async.Await(r.co, f.Sync()).Err, fs.ErrClosed)
			r.a.FailDisk(nil)
		}, "f", "a,aB"},
	} {
		t.Run(c.name, func(t *testing.T) {
			exectest.Equal(t, afterCrashes(t, c.seeds, c.script, strings.Fields(c.files)...), strings.Split(c.want, ","))
		})
	}
}

func TestNothingReachesTheDiskFromBeforeACrash(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		f := r.synced("f", "safe")
		async.Go(r.a, func(co *async.Co) {
			defer func() { aio.Remove("f").Poll(co.Context()) }()
			async.Sleep(co, time.Hour)
		})
		async.Sleep(r.co, time.Second)
		queued := f.Truncate(0)
		queued.Poll(r.co.Context())
		r.a.Restart()
		exectest.Is(t, async.Await(r.co, queued).Err, fs.ErrClosed)
		exectest.Is(t, errOnA(r, f.Write([]byte("late"))), fs.ErrClosed)
		async.Sleep(r.co, time.Second)
		exectest.Equal(t, r.files("f"), "safe")
	})
}

func TestTheReportTellsWhatACrashHasLost(t *testing.T) {
	want := map[string][]string{
		"-":  {"the disk of a loses the last 1 of 1 unsynced changes of names"},
		"":   {`the disk of a loses the unsynced data of "/f"`},
		"a":  {`the disk of a tears the unsynced data of "/f"`},
		"ab": {},
	}
	afterCrashes(t, 60, func(r *rig) {
		r.written("f", "ab")
		r.a.Restart()
		faults := r.faults()
		exectest.Equal(t, faults[1:len(faults)-1], want[r.files("f")])
	})
}

func TestEachHostHasItsOwnDiskAndAFileStaysWithIt(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		f := r.written("/d/f", "a")
		_, err := on(r, r.b, aio.Stat("/d"))
		exectest.Is(t, err, fs.ErrNotExist)
		mustOn(r, r.b, f.Write([]byte("b")))
		exectest.Equal(t, r.files("d/f"), "ab")
	})
}

func TestADiskTakesVirtualTime(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		r.a.SetSkew(time.Hour)
		f := r.written("f", "")
		write := r.timed(func() { onA(r, f.Write([]byte("a"))) })
		modified := delay.Now(r.co.Context()).Add(time.Hour)
		flush := r.timed(func() { onA(r, f.Sync()) })
		exectest.Equal(t, 0 < write && 2*write < flush, true)
		exectest.Equal(t, onA(r, f.Stat()).ModTime().Sub(modified), 0)
	})
}

func TestADropStopsOnlyWhatTheDiskHasNotBegun(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		f := r.written("f", "")
		begun, waiting := f.Write([]byte("begun")), f.Write([]byte("waiting"))
		begun.Poll(r.co.Context())
		waiting.Poll(r.co.Context())
		future.Drop(begun)
		future.Drop(waiting)
		exectest.Equal(t, r.files("f"), "begun")
	})
}

func TestAFileMayBeDroppedFromAnyGoroutine(t *testing.T) {
	ex := sim.New(1)
	r := &rig{t: t, a: cluster.New(ex, cluster.Config{}).Start("a", nil)}
	r.a.SetDiskSize(50)
	exectest.Run(t, ex, async.Proc(func(co *async.Co) {
		r.co = co
		var drops sync.WaitGroup
		for range 50 {
			drops.Go(r.written("f", "a").Drop)
			onA(r, aio.Remove("f"))
		}
		drops.Wait()                            //futurevet:ignore a drop never waits for the executor
		r.written("f", strings.Repeat("a", 50)) // which fits only if all have been closed
	}))
}

func TestFailDiskFailsEachOperationWithNoEffect(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		f := r.written("f", "safe")
		for _, c := range []struct {
			op  string
			try func() error
		}{
			{"open", func() error { return errOnA(r, aio.Create("f")) }},
			{"read", func() error { return errOnA(r, aio.ReadFile("f")) }},
			{"write", func() error { return errOnA(r, f.Write([]byte("x"))) }},
			{"truncate", func() error { return errOnA(r, f.Truncate(0)) }},
			{"sync", func() error { return errOnA(r, f.Sync()) }},
			{"stat", func() error { return errOnA(r, aio.Stat("f")) }},
			{"rename", func() error { return errOnA(r, aio.Rename("f", "g")) }},
			{"remove", func() error { return errOnA(r, aio.Remove("f")) }},
			{"close", func() error { return errOnA(r, f.Close()) }},
		} {
			r.a.FailDisk(func(op, path string) error {
				if op == c.op && path == "/f" {
					return syscall.EIO
				}
				return nil
			})
			var want error = &fs.PathError{Op: c.op, Path: "f", Err: syscall.EIO}
			if c.op == "rename" {
				want = &os.LinkError{Op: c.op, Old: "f", New: "g", Err: syscall.EIO}
			}
			exectest.Equal(t, reflect.DeepEqual(c.try(), want), true)
			exectest.Equal(t, slices.Contains(r.faults(), fmt.Sprintf(`the disk of a fails to %s "/f": %v`, c.op, syscall.EIO)), true)
			r.a.FailDisk(nil)
			exectest.Equal(t, r.files("f"), "safe")
		}
	})
}

func TestAFullDiskWritesWhatFits(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		r.synced("old", "1234")
		r.a.SetDiskSize(7)
		r.a.Restart()
		old, f := onA(r, aio.Open("old")), r.written("f", "a")
		n, err := async.TryAwait(r.co, f.Write([]byte("bcd")))
		exectest.Equal(t, n, 2)
		exectest.Is(t, err, syscall.ENOSPC)
		exectest.Is(t, errOnA(r, f.Truncate(4)), syscall.ENOSPC)

		onA(r, aio.Remove("old"))
		exectest.Is(t, errOnA(r, f.Write([]byte("d"))), syscall.ENOSPC) // it is still open
		onA(r, old.Close())
		onA(r, f.Write([]byte("defg")))

		r.a.SetDiskSize(0)
		onA(r, f.WriteAt([]byte("A"), 0))
		exectest.Equal(t, r.files("f"), "Abcdefg")

		r.a.SetDiskSize(8)
		onA(r, f.Close())
		r.written("g", "1")
		onA(r, aio.Rename("g", "f"))
		r.written("h", "1234567")
	})
}

func TestANegativeDiskSizePanics(t *testing.T) {
	defer func() { exectest.Equal[any](t, recover(), "cluster.Host.SetDiskSize: negative size -1") }()
	cluster.New(sim.New(1), cluster.Config{}).Start("a", nil).SetDiskSize(-1)
}

func TestAHugeFileTakesNoMemory(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		f := r.written("f", "a")
		exectest.Is(t, errOnA(r, f.Truncate(math.MaxInt64)), syscall.EFBIG)
		exectest.Is(t, errOnA(r, f.WriteAt([]byte("a"), math.MaxInt64-1)), syscall.EFBIG)
		onA(r, f.Truncate(1<<40))
		exectest.Is(t, errOnA(r, aio.ReadFile("f")), syscall.EFBIG)
		r.a.Restart()
	})
}

func TestLongTheSeedCausesDiskErrorsOnlyIfAsked(t *testing.T) {
	for _, kinds := range []cluster.FaultKinds{0, cluster.DiskErrors} {
		onRig(t, cluster.Config{Faults: cluster.Faults{For: time.Second, Kinds: kinds, Hosts: []string{"a"}}}, func(r *rig) {
			failsWithinASecond := func() (failed bool) {
				for range 200 {
					failed = errors.Is(errOnA(r, aio.Stat("/")), syscall.EIO) || failed
					async.Sleep(r.co, 5*time.Millisecond)
				}
				return failed
			}
			exectest.Equal(t, failsWithinASecond(), kinds == cluster.DiskErrors)
			exectest.Equal(t, failsWithinASecond(), false)
		})
	}
}
