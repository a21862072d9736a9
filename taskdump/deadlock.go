package taskdump

import (
	"slices"

	"github.com/futures/futures/task"
)

// listDeadlocks returns each cycle once, and for each task the index of its cycle, or -1.
// Every task on a cycle has the text of all of it, so to print that for each task, or even
// to hash it, would take quadratic time.
func listDeadlocks(tasks []task.Info) (cycles []string, cycleOf []int) {
	cycles, cycleOf = []string{}, slices.Repeat([]int{-1}, len(tasks))
	byStart := make(map[string][]int) // a text starts with the ID of a task, so few share a start
	for i, t := range tasks {
		if t.Deadlock == "" {
			continue
		}
		start := t.Deadlock[:min(len(t.Deadlock), 128)]
		known := slices.IndexFunc(byStart[start], func(c int) bool { return cycles[c] == t.Deadlock })
		if known < 0 {
			known = len(byStart[start])
			byStart[start] = append(byStart[start], len(cycles))
			cycles = append(cycles, t.Deadlock)
		}
		cycleOf[i] = byStart[start][known]
	}
	return cycles, cycleOf
}
