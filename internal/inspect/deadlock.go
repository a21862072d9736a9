package inspect

import (
	"cmp"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/futures/futures/internal/poll"
	"github.com/futures/futures/internal/sched"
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
		if v.wakeable = v.wakeable || v.task.Canceled() || v.body.polls.Load() != v.polls; v.wakeable {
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

// Patrol reports whether s has a deadlock whose tasks have not run since the last call, and
// how many tasks it has. The delay is for cycles that are not final: a task may be about to
// cancel one of theirs, or hold a guard that one of them has handed over.
func Patrol(s *sched.Set) (deadlock bool, tasks int) {
	cycles, tasks, _ := patrol(s)
	return len(cycles) > 0, tasks
}

func patrol(s *sched.Set) (lasting [][]*view, tasks int, moved bool) {
	views := sched.VisitListed(s, func(tasks []*poll.Task) (views []*view) {
		for _, t := range tasks {
			views = append(views, viewOf(t))
		}
		return views
	})
	tasks = len(views)
	recent := make(map[*view]bool)
	for _, v := range views {
		if v.body.patrolled.Swap(v.polls) != v.polls {
			recent[v] = true
		}
	}
	cycles := slices.DeleteFunc(findDeadlocks(views), func(cycle []*view) bool {
		return slices.ContainsFunc(cycle, func(v *view) bool { return recent[v] })
	})
	return cycles, tasks, len(recent) > 0
}

// patrolGap is the least time between two patrols of a run in real time.
const patrolGap = time.Second

// schedulePatrol follows a poll. No timer is set while no task runs.
func (o *Options) schedulePatrol(s *sched.Set) {
	if o.patrolDue.Load() || o.patrolDue.Swap(true) {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.running {
		o.patrol = time.AfterFunc(max(patrolGap, o.patrolRest), func() { o.logDeadlocks(s) })
	}
}

func (o *Options) logDeadlocks(s *sched.Set) {
	start := time.Now()
	cycles, _, moved := patrol(s)
	for _, cycle := range cycles {
		if first := cycle[0]; first.body.logged.Swap(first.polls) != first.polls {
			var trees strings.Builder
			for _, v := range cycle {
				trees.WriteString(v.label.String() + ": " + v.wait.String() + "\n")
			}
			slog.Error("futures: deadlock", "cycle", first.deadlock, "waits", trees.String())
		}
	}
	o.mu.Lock()
	o.patrolRest = 50 * time.Since(start) // so that patrols of many tasks take little of the time
	o.mu.Unlock()
	if o.patrolDue.Store(false); moved || sched.VisitListed(s, ranSincePatrol) {
		o.schedulePatrol(s)
	}
}

func ranSincePatrol(tasks []*poll.Task) bool {
	return slices.ContainsFunc(tasks, func(t *poll.Task) bool {
		b := observe(t)
		return b.polls.Load() != b.patrolled.Load()
	})
}
