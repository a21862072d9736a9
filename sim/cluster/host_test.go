package cluster_test

import (
	"errors"
	"io"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/limit"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func TestACrashStopsTasksAtOnceAndSilencesTheirCleanUp(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		near, far := r.link("a", "b")
		var log []string
		parent := async.Go(r.b, func(co *async.Co) {
			async.GoLocal(co, func(co *async.Co) {
				defer func() {
					log = append(log, "clean-up")
					write := far.WriteAll([]byte("goodbye"))
					write.Poll(co.Context())
					exectest.Equal(t, write.Written(), 0)
					far.Drop()
					async.GoLocal(co, func(*async.Co) { log = append(log, "spawned by the clean-up") })
				}()
				for {
					async.Await(co, future.Yield())
					log = append(log[:0], "running")
				}
			})
			async.Sleep(co, time.Hour)
		})
		async.Sleep(r.co, time.Millisecond)
		r.b.Crash()
		log = append(log, "crashed")
		async.Await(r.co, future.Yield())
		exectest.Equal(t, log, []string{"running", "crashed", "clean-up"})
		exectest.Is(t, async.Await(r.co, parent).Err, task.ErrCanceled)
		r.wantReceived(near, "", nil)
		_, err := on(r, r.b, future.Value(future.Ok(0)))
		exectest.Is(t, err, task.ErrClosed)
		exectest.Equal(t, len(log), 3)
	})
}

func TestATaskCanCrashItsOwnHost(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		near, far := r.link("a", "b")
		_, err := on(r, r.b, async.Do(func(co *async.Co) error {
			r.b.Crash()
			_, err := async.TryAwait(co, far.WriteAll([]byte("too late")))
			return err
		}))
		exectest.Is(t, err, task.ErrCanceled)
		r.wantReceived(near, "", nil)
	})
}

func TestCleanUpCannotSpawnOnTheNextBoot(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		var late *task.JoinHandle[future.Unit]
		async.Go(r.b, func(co *async.Co) {
			defer func() { late = task.TrySpawn(r.b, aio.WriteFile("goodbye", nil, 0o666)) }()
			async.Sleep(co, time.Hour)
		})
		async.Sleep(r.co, time.Second)
		r.b.Restart()
		async.Sleep(r.co, time.Second)
		exectest.Is(t, async.Await(r.co, late).Err, task.ErrClosed)
	})
}

func TestAHostCanRestartItself(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		runs := 0
		r.Start("d", func() program {
			return async.Do(func(*async.Co) error {
				runs++
				if runs < 3 {
					r.Host("d").Restart()
				}
				return nil
			})
		})
		async.Sleep(r.co, time.Second)
		exectest.Equal(t, runs, 3)
	})
}

func TestALineLoggedInABootFunctionIsThatOfItsHost(t *testing.T) {
	err := sim.Search(sim.Config{Seeds: 1}, func(ex *sim.Executor) error {
		c := cluster.New(ex, cluster.Config{})
		a := c.Start("a", func() program { ex.Logger().Info("booting"); return serve() })
		exectest.Run(t, ex, async.Go(c.Start("b", nil), func(*async.Co) { a.Restart(); ex.Logger().Info("done") }))
		ex.Logger().Info("outside")
		return io.EOF
	})
	f, _ := errors.AsType[*sim.Failure](err)
	exectest.Equal(t, strings.Count(f.Report, "log    a: INFO booting"), 2)
	exectest.Contains(t, f.Report, "log    b: INFO done", "log    INFO outside")
}

func TestTheEndOfARunStopsAProgramUntilItsHostRestarts(t *testing.T) {
	ex := sim.New(1)
	c := cluster.New(ex, cluster.Config{})
	server, client := c.Start("echo", serve), c.Start("client", nil)
	dial := func() error {
		return exectest.Run(t, ex, task.TrySpawn(client, future.Map(aio.Dial("tcp", "echo:7"), closed))).Err
	}
	exectest.Is(t, dial(), nil)
	exectest.Is(t, dial(), syscall.ECONNREFUSED)
	server.Restart()
	exectest.Is(t, dial(), nil)
}

func closed(r future.Result[*aio.Conn]) future.Result[future.Unit] {
	if r.Err == nil {
		r.Value.Drop()
	}
	return future.Result[future.Unit]{Err: r.Err}
}

func TestHowAPeerLearnsOfACrash(t *testing.T) {
	readFails := func(r *rig, c *aio.Conn, want error) time.Duration {
		return r.timed(func() { exectest.Is(r.t, async.Await(r.co, c.Read(make([]byte, 1))).Err, want) })
	}
	for name, test := range map[string]func(r *rig, near *aio.Conn){
		"it has written, and is reset at the restart": func(r *rig, near *aio.Conn) {
			r.send(near, "anyone there?")
			r.wantReceived(near, "", nil)
			r.b.Restart()
			exectest.Equal(r.t, readFails(r, near, syscall.ECONNRESET) <= 5*time.Millisecond, true)
		},
		"it writes after the restart": func(r *rig, near *aio.Conn) {
			r.b.Restart()
			r.send(near, "anyone there?")
			exectest.Equal(r.t, readFails(r, near, syscall.ECONNRESET) <= 10*time.Millisecond, true)
			exectest.Is(r.t, async.Await(r.co, near.Write([]byte("x"))).Err, syscall.ECONNRESET)
		},
		"it is idle, and is reset by a keep-alive": func(r *rig, near *aio.Conn) {
			r.b.Restart()
			exectest.Equal(r.t, readFails(r, near, syscall.ECONNRESET) < 16*time.Second, true)
		},
		"the host stays down": func(r *rig, near *aio.Conn) {
			exectest.Equal(r.t, readFails(r, near, syscall.ETIMEDOUT), 150*time.Second)
			_, err := on(r, r.a, aio.Dial("tcp", "b:1"))
			exectest.Is(r.t, err, syscall.ECONNREFUSED)
		},
	} {
		t.Run(name, func(t *testing.T) {
			onRig(t, cluster.Config{}, func(r *rig) {
				near, _ := r.link("a", "b")
				r.b.Crash()
				test(r, near)
			})
		})
	}
}

func TestAWriteTimesOutIfThePeerClosedBeforeItCrashed(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		near, far := r.link("a", "b")
		far.Drop()
		r.wantReceived(near, "", io.EOF)
		r.b.Crash()
		exectest.Is(t, async.Await(r.co, near.WriteAll(make([]byte, 1<<20))).Err, syscall.ETIMEDOUT)
	})
}

func TestACrashLosesWhatAPartitionHeldBack(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		near, far := r.link("a", "b")
		r.send(far, "before")
		async.Sleep(r.co, time.Second)
		r.Partition("a", "b")
		r.send(far, ", and behind the partition")
		far.Drop()
		async.Sleep(r.co, time.Second)
		r.b.Restart()
		async.Sleep(r.co, time.Minute)
		r.Heal()
		r.wantReceived(near, "before", syscall.ECONNRESET)
	})
}

func TestARestartBootsAgainAndFreesThePorts(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		boots := 0
		h := r.Start("echo", func() program { boots++; return serve() })
		for round := range 3 {
			exectest.Equal(t, boots, round+1)
			async.Sleep(r.co, time.Second)
			conn := mustOn(r, r.a, aio.Dial("tcp", "echo:7"))
			r.send(conn, "hello")
			r.wantReceived(conn, "hello", nil)
			exectest.Is(t, h.Err(), nil)
			h.Restart()
		}
	})
}

func TestTheErrorOfAHostsProgramIsKeptAndLogged(t *testing.T) {
	log := exectest.CaptureLog(t)
	onRig(t, cluster.Config{}, func(r *rig) {
		h := r.Start("broken", func() program { return future.Value(future.Err[future.Unit](io.ErrNoProgress)) })
		async.Sleep(r.co, time.Second)
		exectest.Is(t, h.Err(), io.ErrNoProgress)
	})
	exectest.Contains(t, log.String(), "host=broken", io.ErrNoProgress.Error())
}

func TestAPausedHostTakesInDataButRunsNothing(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		h := r.Start("echo", serve)
		async.Sleep(r.co, time.Second)
		h.Pause()
		conn := mustOn(r, r.a, aio.Dial("tcp", "echo:7"))
		r.send(conn, "hello")
		r.wantReceived(conn, "", nil)
		h.Resume()
		r.wantReceived(conn, "hello", nil)

		h.Pause()
		waiting := task.Spawn(h, future.Value(0))
		h.Crash()
		exectest.Is(t, async.Await(r.co, waiting).Err, task.ErrCanceled)
	})
}

func TestSkewShowsInTheClockOfOneHost(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		ahead := func(h *cluster.Host) time.Duration {
			now := exectest.Do(func(ctx *future.Context) future.Result[time.Time] { return future.Ok(delay.Now(ctx)) })
			return mustOn(r, h, now).Sub(delay.Now(r.co.Context()))
		}
		r.a.SetSkew(-time.Hour)
		exectest.Equal(t, ahead(r.a), -time.Hour)
		exectest.Equal(t, ahead(r.b), 0)
		r.a.Restart()
		until := future.Map(delay.Until(delay.Now(r.co.Context())), future.Ok)
		exectest.Equal(t, r.timed(func() { mustOn(r, r.a, until) }), time.Hour)
	})
}

func TestTheNetworkLastsFromRunToRun(t *testing.T) {
	ex := sim.New(0)
	h := cluster.New(ex, cluster.Config{}).Start("h", nil)
	l := exectest.Run(t, ex, task.TrySpawn(h, aio.Bind("tcp", ":1"))).Value
	near := exectest.Run(t, ex, task.TrySpawn(h, aio.Dial("tcp", "h:1"))).Value
	exectest.Run(t, ex, near.Write([]byte("x")))
	exectest.Equal(t, exectest.Run(t, ex, exectest.Run(t, ex, l.Accept()).Value.Read(make([]byte, 8))).Value, 1)
}

func TestAWaitForASilentSocketIsADeadlockThatNamesIt(t *testing.T) {
	ex := sim.New(0)
	cluster.New(ex, cluster.Config{}).Start("echo", serve)
	_, err := task.Run(t.Context(), ex, task.Drain())
	exectest.Is(t, err, sim.ErrDeadlock)
	exectest.Contains(t, err.Error(), `"echo" is waiting`, "socket accept (0.0.0.0:7)")
}

func TestMisusePanics(t *testing.T) {
	ex := sim.New(0)
	defer func() { exectest.Is(t, ex.Close(), nil) }()
	c := cluster.New(ex, cluster.Config{})
	c.Start("a", nil)
	for message, misuse := range map[string]func(){
		`already a host named "A"`:    func() { c.Start("A", nil) },
		`"a:1" cannot be the name`:    func() { c.Start("a:1", nil) },
		`no host named "b"`:           func() { c.Partition("a", "b") },
		"a link needs two hosts":      func() { c.Hold("a", "a") },
		"returned a nil future":       func() { c.Start("nil", func() program { return nil }) },
		"0 <= Min <= Max":             func() { cluster.New(ex, cluster.Config{Latency: cluster.Latency{Min: 1}}) },
		"invalid faults":              func() { cluster.New(ex, cluster.Config{Faults: cluster.Faults{For: -1}}) },
		"Faults.For is not set":       func() { cluster.New(ex, cluster.Config{Faults: cluster.Faults{Every: time.Second}}) },
		"is too many":                 func() { cluster.New(ex, cluster.Config{Faults: cluster.Faults{For: time.Hour, Every: 1}}) },
		"make one with cluster.New":   new(cluster.Cluster).Heal,
		"make one with Cluster.Start": new(cluster.Host).Crash,
		"make one with sim.New":       func() { cluster.New(new(sim.Executor), cluster.Config{}) },
	} {
		exectest.Panics(t, message, misuse)
	}
}

func TestSkewChangesNoInterval(t *testing.T) {
	for _, skew := range []time.Duration{-time.Hour, time.Hour} {
		ex := sim.New(0)
		h := cluster.New(ex, cluster.Config{}).Start("h", nil)
		var marks []time.Duration
		exectest.Run(t, ex, async.Go(h, func(co *async.Co) {
			start, fetches := delay.Monotonic(co.Context()), 0
			mark := func() {
				marks = append(marks, delay.Monotonic(co.Context()).Sub(start))
				skew = -skew
				h.SetSkew(skew)
			}
			l := limit.New(1, 2)
			cache := batch.New(func([]int) future.Future[future.Result[map[int]int]] {
				fetches++
				return future.Value(future.Ok(map[int]int{0: fetches}))
			}, batch.TTL(time.Minute))
			for range 3 {
				async.Await(co, l.Wait())
				exectest.Equal(t, async.Await(co, cache.Load(0)).Value, 1)
				mark()
			}
			for _, s := range []stream.Stream[time.Time]{
				stream.Interval(time.Second, stream.MissedBurst), stream.Throttle(stream.Repeat(start), time.Second),
			} {
				for range stream.Iter(co, stream.Take(s, 3)) {
					mark()
				}
			}
		}))
		const s = time.Second
		exectest.Equal(t, marks, []time.Duration{0, 0, s, 2 * s, 3 * s, 4 * s, 4 * s, 5 * s, 6 * s})
	}
}
