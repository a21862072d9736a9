package cluster_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
)

// faultsOf returns what the faults of a seed do to three hosts, two of which may suffer.
func faultsOf(t *testing.T, seed uint64, kinds cluster.FaultKinds) (done []string) {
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

// A busy task moves the clock by a whole turn, and so past the time at which a fault was to begin.
func TestAFaultThatBeginsLateStillEndsInTime(t *testing.T) {
	const span = 2 * time.Millisecond
	onRig(t, cluster.Config{Faults: cluster.Faults{For: span, Every: span, Kinds: cluster.Crashes}}, func(r *rig) {
		busy := async.GoLocal(r.co, func(co *async.Co) {
			for {
				async.Await(co, future.Yield())
			}
		})
		defer busy.Drop()
		async.Sleep(r.co, span)
		for _, h := range []*cluster.Host{r.a, r.b, r.c} {
			mustOn(r, h, future.Value(future.Ok(0)))
		}
	})
}

// journalOf returns the entries of a run of the hosts "a" to "d" that lasts as long as the faults.
func journalOf(t *testing.T, seed uint64, faults cluster.Faults) []virtual.Entry {
	t.Helper()
	ex := sim.New(seed)
	c := cluster.New(ex, cluster.Config{Faults: faults})
	for _, name := range "abcd" {
		c.Start(string(name), nil)
	}
	exectest.Run(t, ex, delay.For(faults.For))
	entries, _ := virtual.WorldOf(ex).Journal.Entries()
	return entries
}

func TestTheLengthOfAFaultDoesNotOverflow(t *testing.T) {
	const span = math.MaxInt64 - 1
	for seed := range uint64(10) {
		e := journalOf(t, seed, cluster.Faults{For: span, Every: span, Kinds: cluster.Pauses})
		exectest.Equal(t, len(e) == 2 && e[1].At > e[0].At, true)
	}
}

func TestTheJournalSaysWhomAFaultConcerns(t *testing.T) {
	powers := map[string]virtual.Power{"crash": virtual.PowerOff, "restart": virtual.PowerOn}
	entries := journalOf(t, 1, cluster.Faults{For: time.Minute, Every: time.Second, Kinds: cluster.Crashes | cluster.Partitions})
	exectest.Equal(t, len(entries) > 100, true)
	for _, e := range entries {
		words := strings.FieldsFunc(e.Text, func(r rune) bool { return !unicode.IsLetter(r) })
		exectest.Equal(t, e.Power, powers[words[0]])
		exectest.Equal(t, append([]string{e.Host}, e.Others...), words[1:])
	}
}
