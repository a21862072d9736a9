package cluster_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/internal/exectest"
	"github.com/futures/futures/internal/virtual"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
)

// faultsOf returns what the faults of a seed do to three hosts, two of which may suffer.
func faultsOf(t *testing.T, seed uint64, kinds cluster.Kind) (done []string) {
	t.Helper()
	ex := sim.New(seed)
	c := cluster.New(ex, cluster.Config{Faults: cluster.Faults{For: time.Minute, Every: time.Second, Kinds: kinds, Hosts: []string{"a", "b"}}})
	for _, name := range []string{"a", "b", "spared"} {
		c.Start(name, nil)
	}
	exectest.Run(t, ex, delay.For(time.Hour))
	entries, _ := virtual.WorldOf(ex).Journal.Entries()
	for _, e := range entries {
		exectest.Equal(t, e.At <= time.Minute && !strings.Contains(e.Text, "spared"), true)
		done = append(done, e.Text)
	}
	return done
}

func verbs(faults []string) []string {
	seen := map[string]bool{}
	for _, f := range faults {
		seen[strings.Fields(f)[0]] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

func TestTheSeedChoosesTheFaults(t *testing.T) {
	exectest.Equal(t, faultsOf(t, 1, 0), faultsOf(t, 1, 0))
	exectest.Equal(t, slices.Equal(faultsOf(t, 1, 0), faultsOf(t, 2, 0)), false)
	exectest.Equal(t, verbs(faultsOf(t, 1, 0)), strings.Fields("clock crash delay end heal partition pause restart resume"))
	exectest.Equal(t, verbs(faultsOf(t, 1, cluster.Crashes)), []string{"crash", "restart"})
}

func TestEverySeededFaultIsUndoneInTime(t *testing.T) {
	onRig(t, cluster.Config{Faults: cluster.Faults{For: time.Minute, Every: time.Second}}, func(r *rig) {
		async.Sleep(r.co, time.Minute)
		for _, ends := range []string{"ab", "bc", "ca"} {
			var near, far *aio.Conn
			exectest.Equal(t, r.timed(func() { near, far = r.link(ends[:1], ends[1:]) }) <= 15*time.Millisecond, true)
			r.send(near, "hello")
			r.wantReceived(far, "hello", nil)
		}
	})
}
