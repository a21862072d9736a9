package sim

import (
	"errors"
	"fmt"
)

// This file is for runs in a bubble, whose goroutines need not do the same twice.

const (
	rerunsOfAFailure = 10
	mostAttempts     = 20 // at making one trial fail
)

// hung reports whether r was abandoned with its goroutines blocked.
func (r *run) hung() bool { return r.ex.world.Bubble != nil && r.ex.world.Bubble.Hung }

// reruns counts how the further runs of a failed trial compare with it.
type reruns struct {
	total     int
	failed    int
	sameShape int // failed after the same polls, and messages of the same sizes at the same times
	exact     int // and sent the same bytes
}

// rerun repeats r if it was in a bubble, unless it has hung or has marked the test as failed.
func (s *search) rerun(r *run) (n reruns) {
	first := r.ex.world.Bubble
	if first == nil || r.hung() || errors.Is(r.err, errReported) {
		return n
	}
	for n.total < rerunsOfAFailure {
		n.total++
		again := s.try(r.trial)
		if !failAlike(r, again) {
			continue
		}
		n.failed++
		if b := again.ex.world.Bubble; b != nil && b.Traffic.Shape == first.Traffic.Shape && again.ex.history.hash == r.ex.history.hash {
			n.sameShape++
			if b.Traffic.Bytes == first.Traffic.Bytes {
				n.exact++
			}
		}
	}
	return n
}

// attempts returns how often a trial must pass before it is taken not to fail. That is three
// times what the failure has needed on average.
func (n reruns) attempts() int {
	if n.sameShape == n.total {
		return 1
	}
	return min(3*n.total/max(n.failed, 1), mostAttempts)
}

func (n reruns) String() string {
	switch n.total {
	case n.exact:
		return fmt.Sprintf("the run repeated exactly in all %d", n.total)
	case n.sameShape:
		return fmt.Sprintf("the run failed again in all %d, with messages of the same sizes at the same times, but other bytes", n.total)
	}
	return fmt.Sprintf("the run does not repeat exactly; it failed again in %d of %d, and in %d of those with the same messages", n.failed, n.total, n.exact)
}
