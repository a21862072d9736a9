package cluster

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/simulated/virtual"
)

// A mix is what the faults of one seed have in common.
type mix struct {
	every   time.Duration // the average time from one to the next
	longest time.Duration // that one lasts
	aimed   int           // how many of four crashes or kills wait for a disk operation

	// These hold each kind as many times as it is likely. The second is for when nothing in
	// the first can strike.
	favoured, allowed []FaultKinds
}

// mixFor returns the same mix for every seed, unless c is strict. A bug that needs much of one
// kind of fault, or is masked by another, shows only under a lopsided mix.
func (c *Cluster) mixFor(f Faults) mix {
	kinds, gaps := Crashes|Partitions|Pauses|Delays|Skews, time.Duration(10)
	dice := virtual.Dice(^c.seed, math.MaxUint64)
	if c.strict {
		kinds, gaps = allKinds&^Corruption, oneOf[time.Duration](dice, 5, 10, 20, 50)
	}
	m := mix{every: min(cmp.Or(f.Every, max(f.For/gaps, 1)), f.For)}
	m.longest = timer.Add(m.every, m.every)
	// Crashes and partitions find the most, and so come up three times as often.
	m.allowed = slices.DeleteFunc([]FaultKinds{
		Crashes, Crashes, Crashes, Partitions, Partitions, Partitions, Pauses, Delays, Skews, DiskErrors,
		Kills, SlowDisks, Resets, Corruption,
	}, func(k FaultKinds) bool { return cmp.Or(f.Kinds, kinds)&k == 0 })
	if c.strict {
		m.longest /= oneOf[time.Duration](dice, 1, 1, 4, 100)
		m.aimed = oneOf(dice, 0, 2, 3)
		for kind := Crashes; kind < allKinds; kind <<= 1 {
			share := slices.DeleteFunc(slices.Clone(m.allowed), func(k FaultKinds) bool { return k != kind })
			m.favoured = append(m.favoured, slices.Repeat(share, oneOf(dice, 0, 1, 1, 5))...)
		}
	}
	return m
}

// choose returns a kind of fault that can strike so many hosts, or zero if there is none.
func (m mix) choose(hosts int, dice *rand.Rand) FaultKinds {
	for _, kinds := range [][]FaultKinds{m.favoured, m.allowed} {
		kinds = slices.DeleteFunc(slices.Clone(kinds), func(k FaultKinds) bool {
			return hosts == 1 && k&(Partitions|Delays|Resets) != 0
		})
		if len(kinds) > 0 {
			return oneOf(dice, kinds...)
		}
	}
	return 0
}

func oneOf[T any](dice *rand.Rand, choices ...T) T { return choices[dice.IntN(len(choices))] }
