package cluster

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim/internal/simnet"
)

// Partition stops all traffic between two hosts until [Cluster.Heal], including what is
// already on its way. A connection stays open, and its bytes arrive late, but complete and
// in order. A dial fails if it has had no answer for 127 seconds. Datagrams are lost.
//
// Under [Config].Strict, a connection fails with ETIMEDOUT after 150 seconds, or after 924 if
// it has something to send. After the partition, it may stay silent for as long as it has waited.
func (c *Cluster) Partition(a, b string) {
	from, to := c.ends(a, b)
	c.cut(&cut{from: []*Host{from}, to: []*Host{to}})
}

// PartitionOneWay is [Cluster.Partition] for what from sends to to. The other direction
// goes on until its sender has filled the connection's buffer.
func (c *Cluster) PartitionOneWay(from, to string) {
	a, b := c.ends(from, to)
	c.cut(&cut{from: []*Host{a}, to: []*Host{b}, oneWay: true})
}

// Heal ends every partition. It does not release links that are held.
func (c *Cluster) Heal() {
	for c.mustBeMade(); len(c.cuts) > 0; {
		c.heal(c.cuts[0])
	}
}

// Hold keeps what two hosts send each other in the network until [Cluster.Release]. A test
// can thereby order the messages of one link after those of another. Under [Config].Strict,
// connections time out as in a partition.
func (c *Cluster) Hold(a, b string) {
	c.changeLink(a, b, "hold", func(l *simnet.LinkState) { l.Held = true })
}

// Release undoes [Cluster.Hold].
func (c *Cluster) Release(a, b string) {
	c.changeLink(a, b, "release", func(l *simnet.LinkState) { l.Held = false })
}

// SetLatency sets the latency between two hosts, in both directions, for what they send from
// now on. It panics if that is invalid.
func (c *Cluster) SetLatency(a, b string, latency Latency) {
	checked := latency.checked("cluster.Cluster.SetLatency")
	what := fmt.Sprintf("latency of %v to %v for", latency.Min, latency.Max)
	c.changeLink(a, b, what, func(l *simnet.LinkState) { l.Latency = &checked })
}

// ResetConn resets one of the open connections between two hosts, which the seed picks, and
// reports whether there was one. Both ends get ECONNRESET, once they have read what has
// arrived. What is on its way is lost.
func (c *Cluster) ResetConn(a, b string) bool {
	from, to := c.ends(a, b)
	return c.resetConn(from, to, virtual.Dice(c.seed, ^uint64(c.world.Now())))
}

func (c *Cluster) resetConn(a, b *Host, dice *rand.Rand) bool {
	port, ok := c.net.Reset(a.node, b.node, dice)
	if ok {
		c.note(virtual.Entry{Host: a.name, Others: []string{b.name}}, "reset a connection %s <-> %s, port %d", a.name, b.name, port)
	}
	return ok
}

func (c *Cluster) changeLink(a, b, what string, change func(*simnet.LinkState)) {
	from, to := c.ends(a, b)
	c.note(virtual.Entry{Host: from.name, Others: []string{to.name}}, "%s %s <-> %s", what, from.name, to.name)
	c.net.Change(from.node, to.node, change)
	c.net.Change(to.node, from.node, change)
}

func (c *Cluster) ends(a, b string) (from, to *Host) {
	if from, to = c.Host(a), c.Host(b); from == to {
		panic(fmt.Sprintf("cluster: a link needs two hosts, but both are %q", a))
	}
	return from, to
}

// A cut is a partition between two sides. Several may run through one link.
type cut struct {
	from, to []*Host
	oneWay   bool
}

func (k *cut) String() string {
	arrow := " <-> "
	if k.oneWay {
		arrow = " -> "
	}
	return strings.Join(names(k.from), ",") + arrow + strings.Join(names(k.to), ",")
}

func names(hosts []*Host) []string {
	all := make([]string, len(hosts))
	for i, h := range hosts {
		all[i] = h.name
	}
	return all
}

func (c *Cluster) cut(k *cut) {
	c.cuts = append(c.cuts, k)
	c.count(k, "partition", 1)
}

// heal ends k, unless it has ended.
func (c *Cluster) heal(k *cut) {
	if i := slices.Index(c.cuts, k); i >= 0 {
		c.cuts = slices.Delete(c.cuts, i, i+1)
		c.count(k, "heal", -1)
	}
}

func (c *Cluster) count(k *cut, what string, by int) {
	all := names(slices.Concat(k.from, k.to))
	c.note(virtual.Entry{Host: all[0], Others: all[1:]}, "%s %v", what, k)
	change := func(l *simnet.LinkState) { l.Cuts += by }
	for _, from := range k.from {
		for _, to := range k.to {
			c.net.Change(from.node, to.node, change)
			if !k.oneWay {
				c.net.Change(to.node, from.node, change)
			}
		}
	}
}
