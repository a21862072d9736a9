package library_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/limit"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func erase[T any](f future.Future[T]) future.Future[unit] {
	return future.Map(f, func(v T) unit { future.Discard(v); return unit{} })
}

func never() future.Future[unit]                            { return future.Never[unit]() }
func tryNever() future.Future[future.Result[unit]]          { return future.Never[future.Result[unit]]() }
func hour() future.Future[unit]                             { return delay.For(time.Hour) }
func tryHour() future.Future[future.Result[unit]]           { return future.Map(hour(), future.Ok) }
func exhaust[T any](s stream.Stream[T]) future.Future[unit] { return erase(stream.Collect(s)) }

// holding returns a channel that has room for two values, and holds n.
func holding(n int) (*channel.Sender[int], *channel.Receiver[int]) {
	tx, rx := channel.New[int](2)
	for i := range n {
		_ = tx.TrySend(i) // a failure shows in the tree
	}
	return tx, rx
}

// quietAfter returns a stream that gives n items and then waits.
func quietAfter(n int) stream.Stream[int] {
	_, rx := holding(n)
	return rx
}

// A relay is a stream adapter as a user would write it.
type relay struct{ stream.Stream[int] }

func (r relay) Describe() future.Wait {
	return future.Wait{What: "relay", Children: []future.Wait{stream.Describe(r.Stream)}}
}

// awaitsInFrame awaits one of the futures that asyncc keeps in the frame of a body.
func awaitsInFrame(co *async.Co, which int) unit {
	tx, _ := holding(2)
	_, rx := holding(0)
	switch which {
	case 0:
		async.Await(co, delay.For(time.Hour))
	case 1:
		async.Await(co, delay.Timeout(time.Hour, never()))
	case 2:
		async.Await(co, delay.TryTimeout(time.Hour, tryNever()))
	case 3:
		async.Await(co, future.Race(never(), hour()))
	case 4:
		async.Await(co, future.Select(never(), hour()))
	case 5:
		async.Await(co, future.Select2(never(), hour()))
	case 6:
		async.Await(co, future.Choose(future.Arm(hour()), future.ArmStream(rx), future.Arm(never())))
	case 7:
		async.Await(co, rx.Recv())
	case 8:
		async.Await(co, tx.Send(1))
	case 9:
		async.Await(co, stream.Next(rx))
	case 10:
		for range stream.Iter(co, rx) {
			break
		}
	}
	return unit{}
}

func sleepsBetweenItems(co *async.Co, yield func(int)) {
	yield(1)
	async.Sleep(co, time.Hour)
}

// A waiter is some futures that are still waiting after a second.
type waiter struct {
	name string
	make func(*future.Context) future.Future[unit]
}

func joined(fs ...future.Future[unit]) future.Future[unit] { return erase(future.JoinAll(fs...)) }

var waiters = []waiter{
	{"joins leave out what has finished", func(*future.Context) future.Future[unit] {
		ok := func() future.Future[future.Result[unit]] { return future.Value(future.Ok(unit{})) }
		return joined(future.Value(unit{}), erase(future.All(ok(), tryHour())), erase(future.All3(tryNever(), ok(), tryHour())),
			erase(future.Join2(hour(), never())), erase(future.Any(future.Value(future.Err[unit](io.EOF)), tryHour())))
	}},
	{"adapters are transparent", func(ctx *future.Context) future.Future[unit] {
		f := future.Then(future.Yield(), func(unit) future.Future[unit] { return future.Lend(never()) })
		return erase(future.OrValue(future.Catch(future.Finally(future.WithValues(ctx.Values(), f), func() {})), unit{}))
	}},
	{"shared work is shown once", func(*future.Context) future.Future[unit] {
		s := future.Share(hour())
		return joined(s, s.Clone())
	}},
	{"leaves", func(ctx *future.Context) future.Future[unit] {
		_, promised := future.NewPromise[int]()
		full, _ := holding(2)
		watcher := channel.NewWatch(0).Subscribe()
		slow := limit.New(1.0/64, 1)
		return joined(erase(promised), erase(full.Reserve()), exhaust(watcher),
			erase(channel.NewBroadcast[int](1).Subscribe().Recv()), erase(slow.Wait()), erase(slow.Wait()),
			delay.Until(delay.Now(ctx).Add(time.Minute)), task.Drain())
	}},
	{"tasks", func(ctx *future.Context) future.Future[unit] {
		spawn := func(f future.Future[unit]) *task.JoinHandle[unit] {
			return task.SpawnLocal(ctx, task.Named("child", f))
		}
		group := func() *task.Group[unit] {
			g := task.NewGroup[unit](task.SpawnerOf(ctx)).SetLimit(1)
			g.Go(task.Named("member", tryHour()))
			g.Go(tryHour())
			return g
		}
		streamed := group()
		return joined(erase(task.JoinAll(spawn(hour()), spawn(future.Yield()))), erase(group()),
			future.Finally(erase(streamed.Next()), streamed.Drop))
	}},
	{"loader", func(*future.Context) future.Future[unit] {
		l := batch.New(func([]int) future.Future[future.Result[map[int]int]] {
			return future.Never[future.Result[map[int]int]]()
		})
		return joined(erase(l.Load(1)), erase(l.Load(2)))
	}},
	{"stream adapters are transparent", func(*future.Context) future.Future[unit] {
		s := stream.Chain(stream.Of(1), stream.Take(stream.Skip(stream.Lend(relay{quietAfter(0)}), 1), 5))
		return exhaust(stream.Map(s, future.Ok))
	}},
	{"streams that wait for one thing at a time", func(*future.Context) future.Future[unit] {
		sleep := func(int) future.Future[unit] { return hour() }
		ticks := func(int) stream.Stream[time.Time] { return stream.Interval(time.Minute, stream.MissedSkip) }
		return joined(stream.ForEach(quietAfter(0), sleep), stream.ForEach(quietAfter(1), sleep),
			exhaust(stream.FlatMap(quietAfter(0), ticks)), exhaust(stream.FlatMap(quietAfter(1), ticks)),
			exhaust(stream.Throttle(quietAfter(2), time.Hour)), exhaust(stream.Generate(sleepsBetweenItems)))
	}},
	{"streams that wait for several things", func(*future.Context) future.Future[unit] {
		return joined(exhaust(stream.Merge(stream.Of(1), stream.Merge(quietAfter(0), relay{quietAfter(0)}))),
			exhaust(stream.Zip(quietAfter(1), relay{quietAfter(0)})), exhaust(stream.TakeUntil(quietAfter(0), never())),
			exhaust(stream.Chunks(quietAfter(1), 2, time.Hour)), exhaust(stream.Debounce(quietAfter(1), time.Hour)))
	}},
	{"concurrent streams", func(*future.Context) future.Future[unit] {
		sleep := func(int) future.Future[unit] { return hour() }
		var open stream.Unordered[unit]
		open.Add(never())
		return joined(exhaust(stream.MapConcurrent(quietAfter(1), 1, sleep)),
			exhaust(stream.MapUnordered(quietAfter(1), 2, sleep)), exhaust(&open))
	}},
	{"in a frame", func(*future.Context) future.Future[unit] {
		var fs []future.Future[unit]
		for which := range 11 {
			fs = append(fs, async.Func(func(co *async.Co) unit { return awaitsInFrame(co, which) }))
		}
		return joined(fs...)
	}},
}

// incidental matches what would change with every edit: lines, and the numbers of tasks and closures.
var incidental = regexp.MustCompile(` at \S+:\d+| \(\S+:\d+\)|#\d+ |\.func[\d.]+`)

// dumpAfterASecond simulates a task, and describes it and those that it has spawned.
func dumpAfterASecond(t *testing.T, start func(*future.Context) future.Future[unit]) (infos []task.Info) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { // a dump from inside a poll first waits for that poll to end
		ex := sim.New(1)
		task.Spawn(ex, future.OnFirstPoll(start))
		infos = exectest.Run(t, ex, future.Map(delay.For(time.Second), func(unit) []task.Info { return ex.Tasks() }))
	})
	return slices.DeleteFunc(infos, func(i task.Info) bool { return i.State == task.Running })
}

func TestGoldenTrees(t *testing.T) {
	var got strings.Builder
	for _, w := range waiters {
		fmt.Fprintf(&got, "== %s\n", w.name)
		for _, info := range dumpAfterASecond(t, w.make) {
			fmt.Fprintln(&got, incidental.ReplaceAllString(info.Wait.String(), ""))
		}
	}
	const path = "testdata/trees.txt"
	if *update {
		exectest.Is(t, os.WriteFile(path, []byte(got.String()), 0o644), nil)
	}
	want, err := os.ReadFile(path)
	exectest.Is(t, err, nil)
	exectest.Equal(t, got.String(), string(want))
}

// wantTree checks the tree of f after one poll, and that it can be described in every state.
func wantTree[T any](t *testing.T, f future.Future[T], want string) {
	t.Helper()
	future.Describe(f)
	s := exectest.Waiting(t, f)
	exectest.Equal(t, future.Describe(f).String(), want)
	s.Drop()
	future.Describe(f)
}

func TestTreesOfWaitsOutsideTheExecutor(t *testing.T) {
	block := func(ctx context.Context) (unit, error) { <-ctx.Done(); return unit{}, nil }
	wantTree(t, bridge.WithContext(t.Context(), bridge.Go(block)), "race\n  blocking call\n  context")
	one := bridge.NewSlots(1)
	wantTree(t, future.JoinAll(bridge.GoLimited(one, block), bridge.GoLimited(one, block)),
		"join\n  blocking call\n  room for a blocking call (limit 1)")
	wantTree(t, bridge.NewReceiver(make(chan int, 3)).Recv(), "Go channel receive (0 of 3 buffered)")
	wantTree(t, bridge.Send(make(chan int), 1), "Go channel send (0 of 0 buffered)")
	dir := t.TempDir()
	wantTree(t, aio.Stat(dir), "file operation (aio.Stat "+dir+")")

	near, far := net.Pipe()
	c := aio.FromConn(near)
	defer c.Drop()
	defer aio.FromConn(far).Drop()
	wantTree(t, c.Readable(), "socket read (local pipe, remote pipe)")
	wantTree(t, stream.Collect(c.Frames(bufio.ScanLines, 10)), "socket read (local pipe, remote pipe)")
	wantTree(t, c.WriteAll([]byte("x")), "socket write (local pipe, remote pipe)")

	l, err := aio.Listen("tcp", "127.0.0.1:0")
	exectest.Is(t, err, nil)
	defer l.Drop()
	addr := l.Addr().String()
	wantTree(t, stream.Collect(l.Incoming()), "socket accept ("+addr+")")
	exectest.Equal(t, future.Describe(aio.Dial("tcp", addr)).String(), "socket dial ("+addr+")")
}

// Each case holds a lock while it waits for work that wants that lock.
func TestOnlyAWaitWithNoWayOutIsADeadlock(t *testing.T) {
	type work = func(int) future.Future[unit]
	for name, c := range map[string]struct {
		deadlock bool
		wait     func(*future.Context, work) future.Future[unit]
	}{
		"task.JoinAll": {true, func(ctx *future.Context, w work) future.Future[unit] {
			return erase(task.JoinAll(task.SpawnLocal(ctx, w(0))))
		}},
		"a full concurrent stream": {true, func(_ *future.Context, w work) future.Future[unit] {
			return exhaust(stream.MapUnordered(quietAfter(1), 1, w))
		}},
		"a loader": {true, func(_ *future.Context, w work) future.Future[unit] {
			return erase(batch.New(func([]int) future.Future[future.Result[map[int]int]] {
				return future.Map(w(0), func(unit) future.Result[map[int]int] { return future.Ok(map[int]int{}) })
			}).Load(1))
		}},
		"a concurrent stream with room": {false, func(_ *future.Context, w work) future.Future[unit] {
			return exhaust(stream.MapUnordered(quietAfter(1), 2, w))
		}},
		"an open Unordered": {false, func(_ *future.Context, w work) future.Future[unit] {
			u := new(stream.Unordered[unit])
			u.Add(w(0))
			return exhaust(u)
		}},
		"a group": {true, func(ctx *future.Context, w work) future.Future[unit] {
			g := task.NewGroup[unit](task.SpawnerOf(ctx))
			g.Go(future.Map(w(0), future.Ok))
			return erase(g)
		}},
		"a timeout": {false, func(ctx *future.Context, w work) future.Future[unit] {
			return erase(delay.Timeout(time.Hour, task.SpawnLocal(ctx, w(0))))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			var mu lock.Mutex
			infos := dumpAfterASecond(t, func(ctx *future.Context) future.Future[unit] {
				held, _ := mu.Lock().Poll(ctx).Get()
				return future.Finally(c.wait(ctx, func(int) future.Future[unit] { return erase(mu.Lock()) }), held.Unlock)
			})
			exectest.Equal(t, slices.ContainsFunc(infos, func(i task.Info) bool { return i.Deadlock != "" }), c.deadlock)
		})
	}
}

// busyRound makes tasks that share things, and starts and drops every waiter beside them.
func busyRound(ctx *future.Context) future.Future[unit] {
	nap := func(int) future.Future[unit] { return delay.For(50 * time.Microsecond) }
	naps := func() future.Future[unit] { return stream.ForEach(stream.Range(0, 5, 1), nap) }
	shared := future.Share(naps())
	loader := batch.New(func([]int) future.Future[future.Result[map[int]int]] {
		return future.Map(naps(), func(unit) future.Result[map[int]int] { return future.Ok(map[int]int{}) })
	})
	tx, rx := channel.New[int](1)
	g := task.NewGroup[unit](task.SpawnerOf(ctx))
	run := func(f future.Future[unit]) { g.Go(future.Map(f, future.Ok)) }
	run(future.Finally(stream.ForEach(stream.Range(0, 20, 1), func(i int) future.Future[unit] { return erase(tx.Send(i)) }), tx.Close))
	run(exhaust(stream.MapConcurrent(rx, 4, nap)))
	for i := range 3 {
		run(shared.Clone())
		run(erase(loader.Load(i)))
	}
	run(shared)
	for _, w := range waiters {
		run(erase(delay.Timeout(time.Millisecond, future.OnFirstPoll(w.make))))
	}
	return future.Map(g, func(r future.Result[[]unit]) unit {
		if r.Err != nil {
			panic(r.Err)
		}
		return unit{}
	})
}

// This is mainly for the race detector.
func TestDumpingABusyExecutor(t *testing.T) {
	type dumper interface {
		task.Executor
		Tasks() []task.Info
	}
	for name, ex := range map[string]dumper{"go": goexec.New(task.Debug()), "local": executor.New(task.Debug())} {
		t.Run(name, func(t *testing.T) {
			var trees atomic.Int64
			var wg sync.WaitGroup
			ctx, stop := context.WithCancel(t.Context())
			defer wg.Wait()
			defer stop()
			wg.Go(func() {
				for ctx.Err() == nil {
					for _, info := range ex.Tasks() {
						if info.Wait == nil {
							continue
						}
						trees.Add(1)
						if tree := info.Wait.String(); info.Deadlock != "" || strings.Contains(tree, "panicked") {
							t.Errorf("%s\n%s", info.Deadlock, tree)
						}
					}
				}
			})
			exectest.Run(t, ex, future.Loop(0, func(round int) bool { return round < 20 || trees.Load() < 2000 },
				func(round int) future.Future[int] {
					return future.Map(future.OnFirstPoll(busyRound), func(unit) int { return round + 1 })
				}))
		})
	}
}
