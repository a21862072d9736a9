package inspect

import (
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
)

// This file looks for deadlocks while other tasks keep the executor busy.

// Patrol reports whether s has a deadlock that is certain enough to end a simulation, and how
// many tasks it has. Its tasks must not have run since the last call, because another may be
// about to cancel one. And it must go through two locks: a cycle through one is also what a
// correct program looks like while a task waits for a lock whose guard it has handed over.
func Patrol(s *sched.Set) (deadlock bool, tasks int) {
	cycles, tasks, _ := patrol(s)
	return slices.ContainsFunc(cycles, func(cycle []*view) bool {
		return len(slices.DeleteFunc(cycle, func(v *view) bool { return !v.locking })) > 1
	}), tasks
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
	if o.patrolDue.Load() {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.tracked != nil && !o.patrolDue.Swap(true) {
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
	o.patrolDue.Store(false)
	if moved || sched.VisitListed(s, ranSincePatrol) {
		o.schedulePatrol(s)
	}
}

func ranSincePatrol(tasks []*poll.Task) bool {
	return slices.ContainsFunc(tasks, func(t *poll.Task) bool {
		b := observe(t)
		return b.polls.Load() != b.patrolled.Load()
	})
}
