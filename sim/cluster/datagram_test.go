package cluster_test

import (
	"errors"
	"math"
	"net"
	"net/netip"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/cluster"
)

// A route is two UDP sockets, and the address of the second.
type route struct {
	*rig
	near, far *aio.PacketConn
	to        netip.AddrPort
}

func (r *rig) route(from, to string) *route {
	rt := &route{rig: r, to: mustOn(r, r.Host(from), aio.ResolveUDP("udp", to+":7"))}
	rt.near = mustOn(r, r.Host(from), aio.BindPacket("udp", ":0"))
	rt.far = mustOn(r, r.Host(to), aio.BindPacket("udp", ":7"))
	return rt
}

// post sends each byte as a datagram.
func (r *route) post(numbers ...byte) {
	r.t.Helper()
	for _, n := range numbers {
		exectest.Is(r.t, async.Await(r.co, r.near.WriteTo([]byte{n}, r.to)).Err, nil)
	}
}

// arrivals returns the first byte of each datagram, until there has been none for a second.
func (r *route) arrivals() (numbers []byte) {
	r.t.Helper()
	for buf := make([]byte, 64<<10); ; numbers = append(numbers, buf[0]) {
		if err := async.Await(r.co, delay.TryTimeout(time.Second, r.far.ReadFrom(buf))).Err; err != nil {
			exectest.Is(r.t, err, delay.ErrTimeout)
			return numbers
		}
	}
}

// journaled counts the messages to port 7 whose text ends with suffix.
func (r *route) journaled(suffix string) (n int) {
	entries, _ := virtual.Of(r.co.Context()).Journal.Entries()
	for _, e := range entries {
		if e.Kind == virtual.Message && e.Port == 7 && strings.HasSuffix(e.Text, suffix) {
			n++
		}
	}
	return n
}

func upTo(n byte) (numbers []byte) {
	for i := range n {
		numbers = append(numbers, i)
	}
	return numbers
}

func TestByDefaultEveryDatagramArrivesOnceInSomeOrder(t *testing.T) {
	onRig(t, cluster.Config{}, func(rig *rig) {
		r := rig.route("a", "b")
		r.post(upTo(100)...)
		got := r.arrivals()
		exectest.Equal(t, slices.IsSorted(got), false)
		exectest.Equal(t, slices.Sorted(slices.Values(got)), upTo(100))
		exectest.Equal(t, r.journaled(""), 100)

		r.post(0)
		from := mustOn(rig, r.b, r.far.ReadFrom(make([]byte, 1))).From
		exectest.Equal(t, from.Addr().String(), "10.0.0.1")
		exectest.Equal(t, int(from.Port()), r.near.LocalAddr().(*net.UDPAddr).Port)
		_, err := on(rig, r.a, aio.ResolveUDP("udp", "nobody:7"))
		_, unknown := errors.AsType[*net.DNSError](err)
		exectest.Equal(t, unknown, true)
	})
}

func TestDatagramsMeetMishapsAtTheirRates(t *testing.T) {
	steady := cluster.Latency{Min: time.Millisecond, Max: time.Millisecond}
	for name, c := range map[string]struct {
		chances     cluster.DatagramFaults
		least, most int
		sorted      bool
	}{
		"none":      {cluster.DatagramFaults{}, 200, 200, true},
		"lost":      {cluster.DatagramFaults{Lost: 0.25}, 115, 185, true},
		"doubled":   {cluster.DatagramFaults{Doubled: 0.15}, 205, 260, true},
		"reordered": {cluster.DatagramFaults{Reordered: 0.25}, 200, 200, false},
	} {
		t.Run(name, func(t *testing.T) {
			onRig(t, cluster.Config{Latency: steady, Datagrams: c.chances}, func(rig *rig) {
				r := rig.route("a", "b")
				r.post(upTo(200)...)
				got := r.arrivals()
				if len(got) < c.least || len(got) > c.most || slices.IsSorted(got) != c.sorted {
					t.Errorf("got %d datagrams: %v", len(got), got)
				}
				exectest.Equal(t, r.journaled("by chance"), max(200-len(got), 0))

				r = rig.route("c", "c")
				r.post(upTo(200)...)
				exectest.Equal(t, r.arrivals(), upTo(200))
			})
		})
	}
	for _, chances := range []cluster.DatagramFaults{{Lost: -0.1}, {Doubled: 5}, {Reordered: math.NaN()}} {
		exectest.Panics(t, "from 0 to 1", func() { cluster.New(sim.New(1), cluster.Config{Datagrams: chances}) })
	}
}

func TestAPartitionLosesDatagramsAndAHoldKeepsThem(t *testing.T) {
	onRig(t, cluster.Config{}, func(rig *rig) {
		r := rig.route("a", "b")
		r.post(1) // is on its way
		r.Partition("a", "b")
		exectest.Equal(t, r.arrivals(), nil)
		r.post(2)
		r.Heal()
		exectest.Equal(t, r.arrivals(), nil)
		exectest.Equal(t, r.journaled("partition"), 2)

		r.PartitionOneWay("b", "a")
		r.Hold("a", "b")
		r.post(3)
		exectest.Equal(t, r.arrivals(), nil)
		r.Release("a", "b")
		exectest.Equal(t, r.arrivals(), []byte{3})
	})
}

func TestAReceiveBufferIsBounded(t *testing.T) {
	onRig(t, cluster.Config{}, func(rig *rig) {
		r := rig.route("a", "b")
		for round := 1; round <= 2; round++ {
			for range 5 {
				mustOn(rig, r.a, r.near.WriteTo(make([]byte, 60_000), r.to))
			}
			async.Sleep(r.co, time.Second)
			exectest.Equal(t, len(r.arrivals()), 3)
			exectest.Equal(t, r.journaled("full buffer"), 2*round)
		}
	})
}

func TestACrashClosesUDPSocketsAndSilencesCleanUp(t *testing.T) {
	onRig(t, cluster.Config{}, func(rig *rig) {
		r := rig.route("a", "b")
		var lastWord error
		async.Go(r.a, func(co *async.Co) {
			defer func() { lastWord = futuretest.Step(t, r.near.WriteTo([]byte{2}, r.to)).WantReady().Err }()
			async.Await(co, r.near.Readable())
		})
		async.Sleep(r.co, time.Second)
		r.post(1)
		r.a.Crash()
		exectest.Equal(t, r.arrivals(), []byte{1})
		exectest.Is(t, lastWord, net.ErrClosed)

		r.near = mustOn(rig, r.c, aio.BindPacket("udp", ":0"))
		old := r.far
		r.b.Crash()
		exectest.Is(t, async.Await(r.co, old.Readable()).Err, net.ErrClosed)
		r.post(3)
		async.Sleep(r.co, time.Second)
		exectest.Equal(t, r.journaled("no socket"), 1)
		r.b.Restart()
		r.far = mustOn(rig, r.b, aio.BindPacket("udp", ":7"))
		old.Drop()
		r.post(4)
		exectest.Equal(t, r.arrivals(), []byte{4})
	})
}

func TestAddressesThatASimulatedDatagramCannotUse(t *testing.T) {
	onRig(t, cluster.Config{}, func(rig *rig) {
		r := rig.route("a", "b")
		_, err := on(rig, r.a, aio.BindPacket("udp", "b:8"))
		exectest.Is(t, err, syscall.EADDRNOTAVAIL)
		_, err = on(rig, r.a, mustOn(rig, r.a, aio.BindPacket("udp", "localhost:0")).WriteTo(nil, r.to))
		exectest.Is(t, err, syscall.EINVAL)
		for to, want := range map[string]error{"10.0.0.9:7": nil, "224.0.0.1:7": syscall.ENETUNREACH} {
			exectest.Is(t, async.Await(r.co, r.near.WriteTo(nil, netip.MustParseAddrPort(to))).Err, want)
		}
	})
}

func TestDatagramsLeaveTheDrawsOfConnectionsAlone(t *testing.T) {
	dial := func(datagrams byte) (took time.Duration, local string) {
		ex := sim.New(1)
		c := cluster.New(ex, cluster.Config{})
		r := &rig{Cluster: c, t: t, a: c.Start("a", nil), b: c.Start("b", nil)}
		exectest.Is(t, async.Exec(t.Context(), ex, func(co *async.Co) {
			r.co = co
			if datagrams > 0 {
				r.route("a", "b").post(upTo(datagrams)...)
			}
			took = r.timed(func() { near, _ := r.link("a", "b"); local = near.LocalAddr().String() })
		}), nil)
		return took, local
	}
	took, local := dial(0)
	tookAfter, localAfter := dial(10)
	exectest.Equal(t, tookAfter, took)
	exectest.Equal(t, localAfter, local)
}
