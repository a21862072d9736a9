package virtual

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// Faults numbers the faults that a seed plans, so that a search can run the seed again with
// only some of them.
type Faults struct {
	// Only, unless it is nil, lists the faults that may happen.
	Only []int
	// Happened lists those that have.
	Happened []int

	planned int
}

// Plan returns the number of a new fault, counting from 1.
func (f *Faults) Plan() int {
	f.planned++
	return f.planned
}

// Allow is called when a fault is due, and reports whether it is to happen.
func (f *Faults) Allow(fault int) bool {
	allowed := f.Only == nil || slices.Contains(f.Only, fault)
	if allowed {
		f.Happened = append(f.Happened, fault)
	}
	return allowed
}

// Dice returns the randomness of one part of a simulation.
func Dice(seed, part uint64) *rand.Rand {
	// PCG's first outputs are alike for seeds that are, so they are stirred first.
	stir := rand.NewChaCha8([32]byte(fmt.Appendf(nil, "%016x%016x", seed, part)))
	return rand.New(rand.NewPCG(stir.Uint64(), stir.Uint64()))
}

// Between returns a time from low to high, both included.
func Between(dice *rand.Rand, low, high time.Duration) time.Duration {
	return low + time.Duration(dice.Uint64N(uint64(high-low)+1))
}
