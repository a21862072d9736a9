package cluster

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim/internal/simnet"
	"github.com/futures/futures/waker"
)

// Faults lets the seed choose faults and time them. Each lasts for a while and is then
// undone, and several may overlap. A search can shrink a failure to the fewest of them
// that still cause it.
type Faults struct {
	// For is how long the faults go on, from the call of [New]. By then every one has been
	// undone, so a test can go on to check that the cluster recovers. Zero means no
	// faults, and then New panics if any other field is set.
	For time.Duration
	// Every is the average time from one fault to the next. One lasts up to twice as long.
	// Zero means a tenth of For.
	Every time.Duration
	// Kinds says which faults there may be. Zero means all except DiskErrors, which most
	// programs are not written to survive.
	Kinds FaultKinds
	// Hosts names those that may suffer, which leaves out the clients of a test and their
	// links. Nil means all. Each must have been started before the first fault, or that panics.
	Hosts []string
}

// FaultKinds is a set of kinds of fault.
type FaultKinds uint

// The kinds of fault.
const (
	Crashes    FaultKinds = 1 << iota // one host crashes and restarts, or now and then several at once
	Partitions                        // the hosts are split in two, now and then in one direction only
	Pauses                            // a host is paused
	Delays                            // a link is slow, by up to a quarter of Every
	Skews                             // a host's clock is wrong, by up to Every
	DiskErrors                        // a quarter of the operations on a host's disk fail with EIO
	allKinds   = DiskErrors<<1 - 1
)

// maxFaults keeps a slip in the units from filling the memory.
const maxFaults = 1_000_000

// plan schedules the faults. Each has dice of its own, so that it stays the same when a search
// leaves out others.
func (c *Cluster) plan(f Faults) {
	if f.For < 0 || f.Every < 0 || f.Kinds > allKinds {
		panic(fmt.Sprintf("cluster.New: invalid faults: %+v", f))
	}
	if f.For == 0 {
		if f.Every != 0 || f.Kinds != 0 || f.Hosts != nil { // the test would pass without meeting one
			panic("cluster.New: Faults.For is not set, so there would be no faults")
		}
		return
	}
	f.Every, f.Kinds, f.Hosts = cmp.Or(f.Every, max(f.For/10, 1)), cmp.Or(f.Kinds, allKinds&^DiskErrors), slices.Clone(f.Hosts)
	f.Every = min(f.Every, f.For)
	if f.For/f.Every > maxFaults {
		panic(fmt.Sprintf("cluster.New: a fault every %v for %v is too many", f.Every, f.For))
	}
	for i := range f.For / f.Every {
		dice, number := virtual.Dice(^c.seed, uint64(i)), c.world.Faults.Plan()
		start := i*f.Every + virtual.Between(dice, 0, f.Every-1)
		length := min(virtual.Between(dice, 0, timer.Add(f.Every, f.Every)), f.For-start)
		end := timer.Add(c.world.Now(), start+length) // fixed now, since a busy task can make the start late
		c.world.After(start, waker.Func(func() {
			if victims := c.victims(f.Hosts, dice); len(victims) > 0 && c.world.Faults.Allow(number) {
				c.world.After(end-c.world.Now(), waker.Func(c.strike(f, victims, dice)))
			}
		}))
	}
}

// victims returns the hosts that may suffer, shuffled.
func (c *Cluster) victims(named []string, dice *rand.Rand) (hosts []*Host) {
	for _, name := range named {
		if h := c.Host(name); !slices.Contains(hosts, h) {
			hosts = append(hosts, h)
		}
	}
	if named == nil {
		hosts = slices.Clone(c.hosts)
	}
	dice.Shuffle(len(hosts), func(i, j int) { hosts[i], hosts[j] = hosts[j], hosts[i] })
	return hosts
}

// strike causes a fault among the first of the hosts.
func (c *Cluster) strike(f Faults, hosts []*Host, dice *rand.Rand) (undo func()) {
	// Crashes and partitions find the most, and so come up three times as often.
	kinds := []FaultKinds{Crashes, Crashes, Crashes, Partitions, Partitions, Partitions, Pauses, Delays, Skews, DiskErrors}
	kinds = slices.DeleteFunc(kinds, func(k FaultKinds) bool {
		return f.Kinds&k == 0 || len(hosts) == 1 && k&(Partitions|Delays) != 0
	})
	if len(kinds) == 0 {
		return func() {}
	}
	switch h := hosts[0]; kinds[dice.IntN(len(kinds))] {
	case Crashes:
		if dice.IntN(2) == 0 {
			return crashAll(hosts[:1])
		}
		return crashAll(hosts[:1+dice.IntN(len(hosts))])
	case Partitions:
		side := 1 + dice.IntN(len(hosts)-1)
		k := &cut{from: hosts[:side], to: hosts[side:], oneWay: dice.IntN(4) == 0}
		c.cut(k)
		return func() { c.heal(k) }
	case Pauses:
		return pause(h)
	case DiskErrors:
		return spoilDisk(h, dice)
	case Delays:
		d := virtual.Between(dice, 0, f.Every/4).Round(time.Microsecond)
		c.changeLink(h.name, hosts[1].name, fmt.Sprint("delay by ", d), func(l *simnet.LinkState) { l.Delay += d })
		return func() {
			c.changeLink(h.name, hosts[1].name, "end the delay of", func(l *simnet.LinkState) { l.Delay -= d })
		}
	default:
		d := virtual.Between(dice, -f.Every, f.Every).Round(time.Microsecond)
		h.SetSkew(h.skew + d)
		return func() { h.SetSkew(h.skew - d) }
	}
}

// crashAll leaves alone a host that is down, since whoever crashed it is to restart it.
func crashAll(hosts []*Host) (undo func()) {
	hosts = slices.DeleteFunc(hosts, func(h *Host) bool { return h.up == nil })
	for _, h := range hosts {
		h.Crash()
	}
	return func() {
		for _, h := range hosts {
			if h.up == nil {
				h.Restart()
			}
		}
	}
}

func pause(h *Host) (undo func()) {
	up := h.up
	if up == nil || up.Paused {
		return func() {}
	}
	h.Pause()
	return func() {
		if h.up == up {
			h.Resume()
		}
	}
}
