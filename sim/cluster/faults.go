package cluster

import (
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
//
// With [Config].Strict, each seed has a mix of its own. It leaves out some kinds and favours
// others, makes its faults long or short, and holds back some crashes and kills until the host is
// between two operations of its disk.
type Faults struct {
	// For is how long the faults go on, from the call of [New]. By then every one has been
	// undone, so a test can go on to check that the cluster recovers. Zero means no
	// faults, and then New panics if any other field is set.
	For time.Duration
	// Every is the average time from one fault to the next. One lasts up to twice as long.
	// Zero means a tenth of For, or with Strict, from a fifth to a fiftieth, as the seed picks.
	Every time.Duration
	// Kinds says which faults there may be. With Strict, zero means all except Corruption.
	// Without, it means Crashes, Partitions, Pauses, Delays and Skews.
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
	// DiskErrors fails a quarter of the operations on a host's disk with EIO. With Strict the share
	// varies, and a program that fails after such an error is killed, and restarted when they end.
	DiskErrors
	Kills      // a host's process is killed and restarted
	SlowDisks  // a host's disk is slow, or stalls
	Resets     // a connection between two hosts is reset
	Corruption // a byte of synced data is inverted, which is never undone
	allKinds   = Corruption<<1 - 1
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
	m, named, last := c.mixFor(f), slices.Clone(f.Hosts), timer.Add(c.world.Now(), f.For)
	if f.For/m.every > maxFaults {
		panic(fmt.Sprintf("cluster.New: a fault every %v for %v is too many", m.every, f.For))
	}
	for i := range f.For / m.every {
		dice, number := virtual.Dice(^c.seed, uint64(i)), c.world.Faults.Plan()
		start := i*m.every + virtual.Between(dice, 0, m.every-1)
		length := min(virtual.Between(dice, 0, m.longest), f.For-start)
		end := timer.Add(c.world.Now(), start+length) // fixed now, since a busy task can make the start late
		c.world.After(start, waker.Func(func() {
			if victims := c.victims(named, dice); len(victims) > 0 && c.world.Faults.Allow(number) {
				c.begin(m, victims, dice, end, last)
			}
		}))
	}
}

// begin causes a fault that ends at end. One that is aimed comes later, but still ends by last.
func (c *Cluster) begin(m mix, hosts []*Host, dice *rand.Rand, end, last time.Duration) {
	kind, due := m.choose(len(hosts), dice), c.world.Now()
	cause := func() {
		end := min(timer.Add(end, c.world.Now()-due), last)
		c.world.After(end-c.world.Now(), waker.Func(c.strike(kind, hosts, dice, m.every, end)))
	}
	if m.aimed > 0 && kind&(Crashes|Kills) != 0 && dice.IntN(4) < m.aimed {
		aim(hosts[0], dice, min(m.every, last-end), cause)
	} else {
		cause()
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
func (c *Cluster) strike(kind FaultKinds, hosts []*Host, dice *rand.Rand, every, end time.Duration) (undo func()) {
	switch h := hosts[0]; kind {
	case Crashes:
		if dice.IntN(2) == 0 {
			return stopAll(hosts[:1], (*Host).Crash)
		}
		return stopAll(hosts[:1+dice.IntN(len(hosts))], (*Host).Crash)
	case Kills:
		return stopAll(hosts[:1], (*Host).Kill)
	case Partitions:
		side := 1 + dice.IntN(len(hosts)-1)
		k := &cut{from: hosts[:side], to: hosts[side:], oneWay: dice.IntN(4) == 0}
		c.cut(k)
		return func() { c.heal(k) }
	case Pauses:
		return pause(h)
	case DiskErrors:
		return spoilDisk(h, dice, end)
	case SlowDisks:
		return slowDisk(h, dice, every, end)
	case Corruption:
		corruptDisk(h, dice)
	case Resets:
		for _, peer := range hosts[1:] {
			if c.resetConn(h, peer, dice) {
				break
			}
		}
	case Delays:
		d := virtual.Between(dice, 0, every/4).Round(time.Microsecond)
		c.changeLink(h.name, hosts[1].name, fmt.Sprint("delay by ", d), func(l *simnet.LinkState) { l.Delay += d })
		return func() {
			c.changeLink(h.name, hosts[1].name, "end the delay of", func(l *simnet.LinkState) { l.Delay -= d })
		}
	case Skews:
		d := virtual.Between(dice, -every, every).Round(time.Microsecond)
		h.SetSkew(h.skew + d)
		return func() { h.SetSkew(h.skew - d) }
	}
	return func() {}
}

// stopAll leaves alone a host that is down, since whoever stopped it is to restart it.
func stopAll(hosts []*Host, stop func(*Host)) (undo func()) {
	hosts = slices.DeleteFunc(hosts, func(h *Host) bool { return h.up == nil })
	for _, h := range hosts {
		stop(h)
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
