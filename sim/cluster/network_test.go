package cluster_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"net"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
	"github.com/futures/futures/task"
)

func TestLatencyKeepsToItsRange(t *testing.T) {
	const ms = time.Millisecond
	seen := map[time.Duration]bool{}
	onRig(t, cluster.Config{Latency: cluster.Latency{Min: 10 * ms, Max: 20 * ms}}, func(r *rig) {
		r.SetLatency("a", "c", cluster.Latency{Min: time.Second, Max: time.Second})
		crossing := func(from, to string) time.Duration {
			near, far := r.link(from, to)
			r.send(near, "x")
			return r.timed(func() { async.Await(r.co, far.Readable()) })
		}
		d := crossing("a", "b")
		seen[d] = true
		exectest.Equal(t, 10*ms <= d && d <= 20*ms, true)
		exectest.Equal(t, crossing("c", "a"), time.Second)
	})
	exectest.Equal(t, len(seen), 10)
}

func TestAWriteArrivesInPieces(t *testing.T) {
	sizes := map[int]bool{}
	onRig(t, cluster.Config{}, func(r *rig) {
		near, far := r.link("a", "b")
		for range 10 {
			r.send(near, "0123456789")
			for left, buf := 10, make([]byte, 10); left > 0; {
				n := async.Await(r.co, far.Read(buf)).Value
				sizes[n], left = true, left-n
			}
		}
	})
	exectest.Equal(t, len(sizes) > 5, true)
}

func TestABlockedLinkDelaysBytesAndLosesNone(t *testing.T) {
	for name, fault := range map[string]struct{ block, open func(*rig) }{
		"partition": {func(r *rig) { r.Partition("a", "b"); r.Partition("b", "a") }, (*rig).Heal},
		"hold":      {func(r *rig) { r.Hold("a", "b"); r.Heal() }, func(r *rig) { r.Release("b", "a") }},
	} {
		t.Run(name, func(t *testing.T) {
			onRig(t, cluster.Config{}, func(r *rig) {
				near, far := r.link("a", "b")
				other, otherFar := r.link("a", "c")
				r.send(near, "on its way, ")
				fault.block(r)
				r.send(near, "later")
				r.send(far, "back")
				r.send(other, "elsewhere")
				async.Sleep(r.co, 24*time.Hour)
				r.wantReceived(far, "", nil)
				r.wantReceived(near, "", nil)
				r.wantReceived(otherFar, "elsewhere", nil)
				fault.open(r)
				r.wantReceived(far, "on its way, later", nil)
				r.wantReceived(near, "back", nil)
			})
		})
	}
}

func TestAOneWayPartitionLetsTheOtherWayThrough(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		near, far := r.link("a", "b")
		r.PartitionOneWay("a", "b")
		r.send(near, "there")
		r.send(far, "back")
		r.wantReceived(far, "", nil)
		r.wantReceived(near, "back", nil)
	})
}

func TestADialWaitsOutAPartitionForTwoMinutes(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		l := mustOn(r, r.b, aio.Bind("tcp", ":80"))
		r.Partition("a", "b")
		exectest.Equal(t, r.timed(func() {
			_, err := on(r, r.a, aio.Dial("tcp", "b:80"))
			exectest.Is(t, err, syscall.ETIMEDOUT)
		}), 127*time.Second)

		dial := task.TrySpawn(r.a, aio.Dial("tcp", "b:http"))
		async.Sleep(r.co, time.Minute)
		r.Heal()
		near, err := async.TryAwait(r.co, dial)
		exectest.Is(t, err, nil)
		exectest.Equal(t, mustOn(r, r.b, l.Accept()).RemoteAddr().String(), near.LocalAddr().String())
		_, err = on(r, r.b, delay.TryTimeout(time.Hour, l.Accept()))
		exectest.Is(t, err, delay.ErrTimeout) // the dial that gave up is not accepted
	})
}

func TestLongDialsThatGiveUpInAPartitionFreeTheirPorts(t *testing.T) {
	ex := sim.New(1)
	c := cluster.New(ex, cluster.Config{})
	a, _ := c.Start("a", nil), c.Start("b", nil)
	c.Partition("a", "b")
	dials := async.Go(a, func(co *async.Co) error {
		for i := range 30_000 { // more than there are ports
			patience := []time.Duration{time.Microsecond, time.Second}[i%2] // less and more than the latency
			if _, err := async.TryAwait(co, delay.TryTimeout(patience, aio.Dial("tcp", "b:80"))); !errors.Is(err, delay.ErrTimeout) {
				return err
			}
		}
		return nil
	})
	exectest.Is(t, exectest.Run(t, ex, dials).Err, nil)
}

func TestADelayOnTopOfTheLongestLatencyDoesNotOverflow(t *testing.T) {
	onRig(t, cluster.Config{
		Latency: cluster.Latency{Min: math.MaxInt64, Max: math.MaxInt64},
		Faults:  cluster.Faults{For: time.Hour, Every: time.Minute, Kinds: cluster.Delays},
	}, func(r *rig) {
		for range 10 {
			_, err := on(r, r.a, aio.Dial("tcp", "b:80"))
			exectest.Is(t, err, syscall.ETIMEDOUT)
		}
	})
}

func TestADialToAMissingUnixSocketFailsAsOnLinux(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		_, err := on(r, r.a, aio.Dial("unix", "/missing"))
		exectest.Is(t, err, syscall.ENOENT)
		_, err = on(r, r.a, aio.Dial("unix", "@abstract"))
		exectest.Is(t, err, syscall.ECONNREFUSED)
	})
}

func TestNamesAndAddressesResolve(t *testing.T) {
	onRig(t, cluster.Config{}, func(r *rig) {
		mustOn(r, r.b, aio.Bind("tcp", "b:1"))
		mustOn(r, r.b, aio.Bind("tcp", "localhost:2"))
		mustOn(r, r.a, aio.Bind("tcp", ":3"))
		exectest.Equal(t, mustOn(r, r.a, aio.Dial("tcp", "B:1")).RemoteAddr().String(), "10.0.0.2:1")
		dial := func(address string, want error) {
			t.Helper()
			_, err := on(r, r.a, aio.Dial("tcp", address))
			exectest.Is(t, err, want)
		}
		dial("10.0.0.2:1", nil)
		dial(":3", nil)
		dial("a:3", nil)
		dial("b:2", syscall.ECONNREFUSED)
		dial("localhost:2", syscall.ECONNREFUSED)
		dial("10.0.0.9:1", syscall.EHOSTUNREACH)
		_, err := on(r, r.a, aio.Bind("tcp", "b:4"))
		exectest.Is(t, err, syscall.EADDRNOTAVAIL)
		_, err = on(r, r.a, aio.Dial("tcp", "nowhere:1"))
		dns, _ := errors.AsType[*net.DNSError](err)
		exectest.Equal(t, dns != nil && dns.IsNotFound, true)
	})
}

func TestLongAStreamOutlastsAnyPartitions(t *testing.T) {
	faults := cluster.Faults{For: time.Second, Every: 10 * time.Millisecond, Kinds: cluster.Partitions | cluster.Delays | cluster.Pauses}
	sent := make([]byte, 2<<20)
	for i := range sent {
		sent[i] = byte(i % 251)
	}
	onRig(t, cluster.Config{Faults: faults}, func(r *rig) {
		near, far := r.link("a", "b")
		task.Spawn(r.a, future.Finally(near.WriteAll(sent), near.Drop))
		got, err := io.ReadAll(far.NetConn(r.co))
		exectest.Is(t, err, nil)
		exectest.Equal(t, bytes.Equal(got, sent), true)
	})
}
