package cluster_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

func TestOnlyUnderStrictATimerComesBetweenYields(t *testing.T) {
	for strict, want := range map[bool]int{false: 0, true: 100} {
		between := 0
		exectest.Is(t, sim.Search(sim.Config{Seeds: 100}, func(ex *sim.Executor) error {
			cluster.New(ex, cluster.Config{Strict: strict})
			return async.Exec(t.Context(), ex, func(co *async.Co) {
				fired := false
				async.Go(ex, func(co *async.Co) { async.Sleep(co, 1); fired = true })
				for range 30 {
					async.Await(co, future.Yield())
				}
				if fired {
					between++
				}
			})
		}), nil)
		exectest.Equal(t, between, want)
	}
}

func TestAStrictRunThatIsStuckIsStillCaught(t *testing.T) {
	for want, body := range map[error]func(*async.Co){
		sim.ErrDeadlock: func(co *async.Co) { async.Await(co, future.Never[int]()) },
		sim.ErrStepLimit: func(co *async.Co) {
			for {
				async.Await(co, future.Yield())
			}
		},
	} {
		ex := sim.New(1)
		ex.StepLimit = 1000
		cluster.New(ex, cluster.Config{Strict: true})
		exectest.Is(t, async.Exec(t.Context(), ex, body), want)
	}
}

func TestResetConnBreaksOneConnectionAtBothEnds(t *testing.T) {
	onRig(t, cluster.Config{Strict: true}, func(r *rig) {
		near, far := r.link("a", "b")
		other, otherFar := r.link("a", "c")
		r.send(near, "arrived")
		async.Sleep(r.co, time.Second)
		r.SetLatency("a", "b", cluster.Latency{Min: time.Second, Max: time.Second})
		r.send(near, "on its way")
		exectest.Equal(t, []bool{r.ResetConn("b", "a"), r.ResetConn("a", "b")}, []bool{true, false})
		async.Sleep(r.co, time.Minute)
		r.wantReceived(far, "arrived", syscall.ECONNRESET)
		r.wantReceived(near, "", syscall.ECONNRESET)
		r.send(other, "spared")
		r.wantReceived(otherFar, "spared", nil)
	})
}

func TestAStrictDialToAHostWithNoPowerWaitsOrIsUnreachable(t *testing.T) {
	took := map[error]time.Duration{}
	onRig(t, cluster.Config{Strict: true}, func(r *rig) {
		r.b.Crash()
		var err error
		d := r.timed(func() { _, err = on(r, r.a, aio.Dial("tcp", "b:80")) })
		errno, _ := errors.AsType[syscall.Errno](err)
		took[errno] = d.Truncate(time.Second)

		dial := task.TrySpawn(r.a, aio.Dial("tcp", "b:80"))
		async.Sleep(r.co, 2*time.Second)
		r.b.Restart()
		mustOn(r, r.b, aio.Bind("tcp", ":80"))
		exectest.Is(t, async.Await(r.co, dial).Err, nil)
	})
	exectest.Equal(t, took, map[error]time.Duration{syscall.EHOSTUNREACH: 3 * time.Second, syscall.ETIMEDOUT: 127 * time.Second})
}

func TestAStrictConnectionTimesOutInALongPartition(t *testing.T) {
	onRig(t, cluster.Config{Strict: true}, func(r *rig) {
		near, far := r.link("a", "b")
		other, otherFar := r.link("a", "c")
		r.Partition("a", "b")
		r.send(near, "unacknowledged")
		wait := func(c *aio.Conn) time.Duration {
			return r.timed(func() { async.Await(r.co, c.Readable()) }).Round(time.Second)
		}
		exectest.Equal(t, []time.Duration{wait(far), wait(near)}, []time.Duration{150 * time.Second, 774 * time.Second})
		r.Heal()
		async.Sleep(r.co, time.Hour)
		r.wantReceived(far, "", syscall.ETIMEDOUT)
		r.wantReceived(near, "", syscall.ETIMEDOUT)
		r.send(other, "spared")
		r.wantReceived(otherFar, "spared", nil)
	})
}

func TestAStrictConnectionOutlastsShortPartitionsButIsSlowToResume(t *testing.T) {
	var slowest time.Duration
	onRig(t, cluster.Config{Strict: true}, func(r *rig) {
		near, far := r.link("a", "b")
		for range 5 {
			r.Partition("a", "b")
			r.send(near, "x")
			async.Sleep(r.co, time.Minute)
			r.Heal()
			slowest = max(slowest, r.timed(func() { async.Await(r.co, far.Readable()) }))
			r.wantReceived(far, "x", nil)
		}
	})
	exectest.Equal(t, 30*time.Second < slowest && slowest < 61*time.Second, true)
}

func TestKeepAliveHidesNoDeadlock(t *testing.T) {
	ex := sim.New(1)
	c := cluster.New(ex, cluster.Config{Strict: true})
	r := &rig{Cluster: c, t: t, a: c.Start("a", nil), b: c.Start("b", nil)}
	exectest.Is(t, async.Exec(t.Context(), ex, func(co *async.Co) {
		r.co = co
		near, _ := r.link("a", "b")
		r.Partition("a", "b")
		r.Heal()
		async.Await(co, near.Readable())
	}), sim.ErrDeadlock)
}

func TestTheUnsentEndOfAStrictStreamMayBeLost(t *testing.T) {
	var sent strings.Builder
	for i := range 25 << 10 {
		fmt.Fprintf(&sent, "%8d", i)
	}
	for name, end := range map[string]func(*rig, *aio.Conn){
		"power cut":    func(r *rig, _ *aio.Conn) { r.a.Restart() },
		"unread input": func(_ *rig, c *aio.Conn) { c.Drop() },
	} {
		sizes := map[int]bool{}
		onRig(t, cluster.Config{Strict: true}, func(r *rig) {
			near, far := r.link("a", "b")
			r.send(far, "unread")
			async.Await(r.co, near.Readable())
			r.send(near, sent.String())
			end(r, near)
			got, err := io.ReadAll(far.NetConn(r.co))
			exectest.Is(t, err, syscall.ECONNRESET)
			exectest.Equal(t, strings.HasPrefix(sent.String(), string(got)), true)
			sizes[len(got)] = true
		})
		if len(sizes) < 4 {
			t.Errorf("%s: the sizes that arrive are %v", name, sizes)
		}
	}
}

func TestOneStrictConnectionShiftsNoDrawOfAnother(t *testing.T) {
	crossing := func(chatter int) (d time.Duration) {
		ex := sim.New(1)
		c := cluster.New(ex, cluster.Config{Strict: true, Latency: cluster.Latency{Max: time.Hour / 100}})
		r := &rig{Cluster: c, t: t, a: c.Start("a", nil), b: c.Start("b", nil)}
		exectest.Is(t, async.Exec(t.Context(), ex, func(co *async.Co) {
			r.co = co
			other, _ := r.link("a", "b")
			for range chatter {
				r.send(other, "x")
			}
			near, far := r.link("a", "b")
			r.send(near, "x")
			d = r.timed(func() { async.Await(co, far.Readable()) })
		}), nil)
		return d
	}
	exectest.Equal(t, (crossing(0)-crossing(9)).Abs() < time.Millisecond, true)
}

func TestDeterministicNamesTheFirstStrictMessageThatDiffers(t *testing.T) {
	for _, strict := range []bool{false, true} {
		runs := 0
		err := sim.Search(sim.Config{Seeds: 1, Deterministic: true}, func(ex *sim.Executor) error {
			runs++
			c := cluster.New(ex, cluster.Config{Strict: strict})
			r := &rig{Cluster: c, t: t, a: c.Start("a", nil), b: c.Start("b", nil)}
			return async.Exec(t.Context(), ex, func(co *async.Co) {
				r.co = co
				near, _ := r.link("a", "b")
				r.send(near, "same")
				r.send(near, fmt.Sprint("run ", runs))
				r.send(near, fmt.Sprint("again ", runs))
			})
		})
		exectest.Equal(t, errors.Is(err, sim.ErrNondeterministic), strict)
		if strict {
			exectest.Contains(t, fmt.Sprint(err), "message 2 is the first", "a -> b", `"run 2"`)
		}
	}
}

func TestAKilledProcessLeavesItsUnixSocketBehind(t *testing.T) {
	onRig(t, cluster.Config{Strict: true}, func(r *rig) {
		mustOn(r, r.a, aio.Bind("unix", "s"))
		r.a.Kill()
		r.a.Restart()
		_, err := on(r, r.a, aio.Bind("unix", "s"))
		exectest.Is(t, err, syscall.EADDRINUSE)
		mustOn(r, r.a, aio.Remove("s"))
		mustOn(r, r.a, aio.Bind("unix", "s"))
	})
}
