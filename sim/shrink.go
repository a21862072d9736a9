package sim

import (
	"errors"
	"slices"

	"github.com/futures/futures/task"
)

// shrink returns a run that fails as r does, with as few faults as it can find.
func (s *search) shrink(r *run) *run {
	if !s.Shrink || r.only != nil || errors.Is(r.err, errReported) || r.hung() {
		return r
	}
	tried, attempts := map[string]bool{}, s.rerun(r).attempts()
	reduce(r.faults(), func(faults []int) bool {
		key := formatFaults(faults)
		if tried[key] {
			return false // had it failed, only smaller sets would be tried now
		}
		tried[key] = true
		for range attempts {
			if next := s.try(trial{seed: r.seed, cancelAt: r.cancelAt, only: faults}); failAlike(r, next) {
				r = next
				return true
			}
		}
		return false
	})
	return r
}

// failAlike keeps shrinking from drifting to another bug. It cannot compare messages, since
// those tend to hold times and values that change with the faults.
func failAlike(failed, other *run) bool {
	for _, kind := range []error{ErrDeadlock, ErrStepLimit, ErrLeak, ErrNondeterministic, errReported} {
		if errors.Is(failed.err, kind) != errors.Is(other.err, kind) {
			return false
		}
	}
	_, panicked := errors.AsType[*task.PanicError](failed.err)
	_, otherPanicked := errors.AsType[*task.PanicError](other.err)
	return other.err != nil && panicked == otherPanicked && failed.ex.Injected() == other.ex.Injected()
}

// maxPairs is how many pairs of faults are tried: all those of 25 faults.
const maxPairs = 300

// reduce calls fails with subsets of faults, none of them nil. The last for which it returns
// true is the smallest, and no one fault can be removed from that.
//
// The smallest sets come first. Leaving out a fault changes all that follows it, so a pair
// may fail though the larger sets that would lead to it pass.
func reduce(faults []int, fails func([]int) bool) {
	if len(faults) == 0 || fails([]int{}) || len(faults) == 1 {
		return
	}
	for _, fault := range faults {
		if fails([]int{fault}) {
			return
		}
	}
	if len(faults) > 2 && !anyPair(faults, fails) {
		removeChunks(faults, fails)
	}
}

// anyPair begins with the latest faults, which are the nearest to the failure.
func anyPair(faults []int, fails func([]int) bool) bool {
	budget := maxPairs
	for i, first := range slices.Backward(faults) {
		for _, second := range faults[i+1:] {
			if fails([]int{first, second}) {
				return true
			}
			budget--
			if budget == 0 {
				return false
			}
		}
	}
	return false
}

// removeChunks is delta debugging: it leaves out halves, then quarters, and so on down to
// single faults, which it repeats until none can go.
func removeChunks(faults []int, fails func([]int) bool) {
	for size := len(faults) / 2; size > 0; {
		before := len(faults)
		for i := 0; i < len(faults) && size < len(faults); {
			if rest := slices.Concat(faults[:i], faults[min(i+size, len(faults)):]); fails(rest) {
				faults = rest
			} else {
				i += size
			}
		}
		if size > 1 || len(faults) == before {
			size /= 2
		}
	}
}
