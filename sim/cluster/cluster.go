package cluster

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/sim/internal/simnet"
)

// Config describes a Cluster. The zero value has a few milliseconds of latency, and no
// faults except those that the test asks for.
type Config struct {
	// Latency is that of every link between two hosts. Zero means 1 to 5 ms.
	Latency Latency
	// Datagrams lets the seed lose, double and reorder UDP datagrams.
	Datagrams DatagramFaults
	// Faults lets the seed choose faults and time them.
	Faults Faults
	// Strict lets the hosts do whatever Linux and POSIX may do, so that a program which
	// passes can be trusted on a real machine. Set it in every new test. Without it the model
	// is kinder, and stays so, because each seed must keep the run that it has always had.
	Strict bool
}

// Latency is the range from which the seed draws the time that a message takes, one way.
type Latency struct{ Min, Max time.Duration }

func (l Latency) checked(name string) simnet.Latency {
	if l.Min < 0 || l.Max < l.Min {
		panic(fmt.Sprintf("%s: a latency from %v to %v; it needs 0 <= Min <= Max", name, l.Min, l.Max))
	}
	return simnet.Latency(l)
}

// DatagramFaults gives the chance, from 0 to 1, of each thing that can happen to a UDP datagram
// between two hosts. What a host sends to itself is spared.
type DatagramFaults struct {
	// Lost is the chance that a datagram never arrives.
	Lost float64
	// Doubled is the chance that one that is not lost arrives twice.
	Doubled float64
	// Reordered is the chance that one takes 2 to 10 times the latency, so that later ones
	// overtake it. Even without that, each datagram draws its own latency, and those that
	// are sent close together can change places.
	Reordered float64
}

func (d DatagramFaults) checked() simnet.Mishaps {
	for _, chance := range []float64{d.Lost, d.Doubled, d.Reordered} {
		if math.IsNaN(chance) || chance < 0 || chance > 1 {
			panic(fmt.Sprintf("cluster.New: Datagrams has a chance of %v; it must be from 0 to 1", chance))
		}
	}
	return simnet.Mishaps(d)
}

// A Cluster is hosts, and the network between them. Its methods, and those of its hosts,
// may be called before a run, between runs, and from the executor's tasks. Those that take
// the name of a host panic if none has been started under that name.
type Cluster struct {
	world  *virtual.World
	seed   uint64
	strict bool
	net    *simnet.Network
	hosts  []*Host
	cuts   []*cut // the partitions that have not healed
}

// New returns a Cluster with no hosts, which runs on ex. It panics if config is invalid.
func New(ex *sim.Executor, config Config) *Cluster {
	if ex == nil {
		panic("cluster.New: nil executor")
	}
	if config.Latency == (Latency{}) {
		config.Latency = Latency{time.Millisecond, 5 * time.Millisecond}
	}
	c := &Cluster{seed: ex.Uint64(), strict: config.Strict, world: virtual.WorldOf(ex)}
	c.world.Strict = c.world.Strict || config.Strict
	c.net = simnet.New(c.world, c.seed, config.Latency.checked("cluster.New"), config.Datagrams.checked())
	c.net.Strict = config.Strict
	c.plan(config.Faults)
	if b := c.world.Bubble; b != nil {
		b.AtEnd = append(b.AtEnd, c.unplug)
	}
	return c
}

func (c *Cluster) mustBeMade() {
	panics.NeedConstructor("cluster.Cluster", "cluster.New", c.world != nil)
}

// Host returns the host that was started under name.
func (c *Cluster) Host(name string) *Host {
	h := c.find(name)
	if h == nil {
		panic(fmt.Sprintf("cluster: no host named %q has been started", name))
	}
	return h
}

func (c *Cluster) find(name string) *Host {
	c.mustBeMade()
	for _, h := range c.hosts {
		if strings.EqualFold(h.name, name) {
			return h
		}
	}
	return nil
}

// note puts a fault in the report of a failure. e says which hosts it concerns.
func (c *Cluster) note(e virtual.Entry, format string, args ...any) {
	e.Kind, e.At, e.Text = virtual.Fault, c.world.Now(), fmt.Sprintf(format, args...)
	c.world.Journal.Add(e)
}
