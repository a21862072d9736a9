package cluster_test

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"math"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

func TestAKillKeepsThePageCacheAndClosesWhatWasOpen(t *testing.T) {
	onRig(t, cluster.Config{Strict: true}, func(r *rig) {
		f := r.written("f", "unsynced")
		onA(r, f.TryLock())
		near, far := r.link("b", "a")
		unread, _ := r.link("b", "a")
		onA(r, aio.Bind("tcp", ":1"))
		onA(r, aio.BindPacket("udp", ":1"))
		async.Go(r.a, func(co *async.Co) {
			defer func() { aio.Bind("tcp", ":2").Poll(co.Context()) }()
			async.Sleep(co, time.Hour)
		})
		r.send(unread, "x")
		async.Sleep(r.co, time.Second)
		r.send(far, "last words")
		r.a.Kill()
		r.wantReceived(near, "last words", io.EOF)
		r.wantReceived(unread, "", syscall.ECONNRESET)
		_, err := on(r, r.b, aio.Dial("tcp", "a:1"))
		exectest.Is(t, err, syscall.ECONNREFUSED)

		r.a.Restart()
		exectest.Is(t, errOnA(r, f.Sync()), fs.ErrClosed)
		exectest.Equal(t, r.files("f"), "unsynced")
		onA(r, onA(r, aio.Open("f")).TryLock())
		onA(r, aio.Bind("tcp", ":1"))
		onA(r, aio.Bind("tcp", ":2"))
		onA(r, aio.BindPacket("udp", ":1"))
	})
}

func TestACrashAfterAKillCanStillLoseThePageCache(t *testing.T) {
	exectest.Equal(t, afterCrashes(t, 12, func(r *rig) {
		onA(r, r.synced("f", "a").Write([]byte("B")))
		r.a.Kill()
		r.a.Crash()
	}, "f"), []string{"a", "aB"})
}

func TestACrashReleasesALock(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		onA(r, r.synced("f", "").TryLock())
		r.a.Restart()
		onA(r, onA(r, aio.Open("f")).TryLock())
	})
}

func TestADiskIsSlowOrStallsUntilItsDelayIsLifted(t *testing.T) {
	onRig(t, cluster.Config{Strict: true}, func(r *rig) {
		r.a.SetDiskDelay(time.Second)
		r.a.Restart()
		exectest.Equal(t, r.timed(func() { onA(r, aio.Stat("/")) }).Round(time.Second), time.Second)
		r.a.SetDiskDelay(math.MaxInt64)
		stalled := task.TrySpawn(r.a, aio.Stat("/"))
		async.Go(r.b, func(co *async.Co) {
			async.Sleep(co, time.Hour)
			r.a.SetDiskDelay(0)
		})
		exectest.Equal(t, r.timed(func() { exectest.Is(t, async.Await(r.co, stalled).Err, nil) }).Round(time.Second), time.Hour)
		exectest.Panics(t, "negative delay", func() { r.a.SetDiskDelay(-1) })
	})
}

func TestCorruptionChangesSyncedDataForGood(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		r.synced("f", "a\x00c")
		exectest.Is(t, r.a.CorruptFile("f", 3), syscall.EINVAL)
		exectest.Is(t, r.a.CorruptFile("g", 0), fs.ErrNotExist)
		exectest.Is(t, r.a.CorruptFile("f", 1), nil)
		exectest.Equal(t, r.files("f"), "a\xffc")
		r.a.Restart()
		exectest.Equal(t, r.files("f"), "a\xffc")
	})
}

func TestASupervisedProgramIsRestartedAndNoFailureIsForgotten(t *testing.T) {
	var reported []*task.PanicError
	ex := sim.New(1, task.OnPanic(func(p *task.PanicError) { reported = append(reported, p) }))
	var boots []time.Duration
	start := ex.Now()
	h := cluster.New(ex, cluster.Config{Strict: true}).Start("h", func() program {
		boots = append(boots, ex.Now().Sub(start).Round(time.Second))
		return async.Do(func(co *async.Co) error {
			exectest.Is(t, async.Await(co, aio.Bind("tcp", ":1")).Err, nil) // only a kill frees the port
			if len(boots) == 2 {
				panicWith(io.ErrShortWrite)
			}
			return map[int]error{1: io.ErrNoProgress}[len(boots)]
		})
	})
	h.Supervise(time.Second)
	exectest.Run(t, ex, async.Proc(func(co *async.Co) { async.Sleep(co, time.Minute) }))
	exectest.Equal(t, boots, []time.Duration{0, time.Second, 2 * time.Second})
	exectest.Is(t, h.Err(), io.ErrNoProgress)
	exectest.Is(t, h.Err(), io.ErrShortWrite)
	exectest.Equal(t, len(reported), 1)
	exectest.Contains(t, string(reported[0].Stack), "panicWith")
	exectest.Panics(t, "must be positive", func() { h.Supervise(0) })
}

func panicWith(err error) { panic(err) }

// strictFaults returns the journal of a strict seed, in which a writes and syncs, and b is connected to it.
func strictFaults(t *testing.T, seed uint64, kinds cluster.FaultKinds) []virtual.Entry {
	ex := sim.New(seed)
	c := cluster.New(ex, cluster.Config{Strict: true, Faults: cluster.Faults{For: time.Second, Kinds: kinds}})
	a := c.Start("a", func() program {
		return async.Do(func(co *async.Co) error {
			task.TrySpawnLocal(co.Context(), serve())
			f, err := async.TryAwait(co, aio.Create("f"))
			for err == nil {
				err = errors.Join(async.Await(co, f.Write([]byte("x"))).Err, async.Await(co, f.Sync()).Err)
				async.Sleep(co, 50*time.Millisecond)
			}
			return err
		})
	})
	c.Start("b", func() program {
		return async.Do(func(co *async.Co) error {
			for {
				async.Await(co, aio.Dial("tcp", "a:7"))
				async.Sleep(co, 100*time.Millisecond)
			}
		})
	})
	exectest.Run(t, ex, async.Proc(func(co *async.Co) {
		async.Sleep(co, time.Second+10*time.Millisecond)
		exectest.Is(t, async.Await(co, task.TrySpawn(a, aio.Dial("tcp", "a:7"))).Err, nil) // all has been undone
	}))
	entries, _ := virtual.WorldOf(ex).Journal.Entries()
	return entries
}

func TestLongEachStrictSeedHasItsOwnMixOfFaults(t *testing.T) {
	const seeds = 30
	seedsWith := map[string]int{}
	for seed := range uint64(seeds) {
		var text strings.Builder
		for _, e := range strictFaults(t, seed, 0) {
			text.WriteString("\n" + e.Text)
		}
		for _, fault := range strings.Split("crash,kill,partition,pause,delay by,clock,disk errors,disk delay,reset a,the disk of a corrupts", ",") {
			if strings.Contains(text.String(), "\n"+fault) {
				seedsWith[fault]++
			}
		}
	}
	exectest.Equal(t, strings.Join(slices.Sorted(maps.Keys(seedsWith)), ","), "clock,crash,delay by,disk delay,disk errors,kill,partition,pause,reset a")
	exectest.Equal(t, slices.Max(slices.Collect(maps.Values(seedsWith))) < seeds, true)
	exectest.Equal(t, slices.ContainsFunc(strictFaults(t, 1, cluster.Corruption), func(e virtual.Entry) bool {
		return strings.Contains(e.Text, "corrupts")
	}), true)
}

func TestSomeCrashesAreAimedBetweenDiskOperations(t *testing.T) {
	aimed := 0
	for seed := range uint64(10) {
		written := false
		for _, e := range strictFaults(t, seed, cluster.Crashes) {
			if written && e.Text == "crash a" {
				aimed++
			}
			written = strings.HasPrefix(e.Text, "write") || written && e.Kind == virtual.Message
		}
	}
	if aimed < 8 {
		t.Errorf("only %d crashes came between a write and its sync", aimed)
	}
}

func TestAReportHasTheDiskOperations(t *testing.T) {
	failure, _ := errors.AsType[*sim.Failure](sim.Search(sim.Config{}, func(ex *sim.Executor) error {
		r := &rig{t: t, a: cluster.New(ex, cluster.Config{Strict: true}).Start("a", nil)}
		return async.Exec(t.Context(), ex, func(co *async.Co) error {
			r.co = co
			r.synced("f", "abc")
			onA(r, aio.Rename("f", "g"))
			return io.EOF
		})
	}))
	exectest.Contains(t, failure.Report, `disk   a: write "/f", 3 bytes at 0`, `a: sync "/f"`, `a: rename "/f" to "/g"`)
}
