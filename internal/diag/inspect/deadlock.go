package inspect

import (
	"cmp"
	"slices"
	"strings"
)

// findDeadlocks fills in the views, and returns the cycles among them. A task is stuck if
// every leaf of its tree waits for a task that is stuck. One other leaf, such as the timer
// of a timeout, is enough to free it and all who wait for it.
func findDeadlocks(views []*view) (cycles [][]*view) {
	all := newGraph(views).views
	waiters := make(map[*view][]*view)
	var free []*view
	for _, v := range all {
		// The trees were read one by one. They hold together only if no task has run since.
		v.wakeable = v.wakeable || v.task.Canceled() || v.body.polls.Load() != v.polls
		if v.wakeable {
			free = append(free, v)
		}
		for _, b := range v.blockers {
			waiters[b] = append(waiters[b], v)
		}
	}
	for i := 0; i < len(free); i++ {
		for _, v := range waiters[free[i]] {
			if !v.wakeable {
				v.wakeable, free = true, append(free, v)
			}
		}
	}

	// Each stuck task waits for another, so a walk from any of them ends in a cycle.
	seen := make(map[*view]bool)
	for _, v := range all {
		var walk []*view
		for ; !v.wakeable && !seen[v]; v = v.blockers[0] {
			seen[v], walk = true, append(walk, v)
		}
		if i := slices.Index(walk, v); i >= 0 {
			cycles = append(cycles, nameCycle(walk[i:]))
		}
	}
	return cycles
}

// nameCycle describes the cycle in each of its views, starting from the oldest task.
func nameCycle(cycle []*view) []*view {
	oldest := slices.Index(cycle, slices.MinFunc(cycle, byID))
	cycle = slices.Concat(cycle[oldest:], cycle[:oldest])
	text := cycle[0].label.String() + " waits for itself"
	if len(cycle) > 1 {
		var names []string
		for _, v := range append(cycle[1:len(cycle):len(cycle)], cycle[0]) {
			names = append(names, v.label.String())
		}
		text = cycle[0].label.String() + " waits for " + strings.Join(names, ", which waits for ")
	}
	for _, v := range cycle {
		v.deadlock = text
	}
	return cycle
}

func byID(a, b *view) int { return cmp.Compare(a.label.ID, b.label.ID) }
