package cluster_test

import (
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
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
