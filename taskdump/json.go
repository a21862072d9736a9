package taskdump

import (
	"encoding/json"
	"io"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

// The package comment explains these types.
type (
	jsonDump struct {
		Deadlocks []string   `json:"deadlocks"`
		Tasks     []jsonTask `json:"tasks"`
	}
	jsonTask struct {
		Name     string     `json:"name"`
		State    task.State `json:"state"`
		Queue    string     `json:"queue"`
		ID       uint64     `json:"id,omitzero"`
		Site     string     `json:"site,omitzero"`
		Age      *float64   `json:"age_seconds,omitzero"` // 0 is a real age in a simulation
		Deadlock *int       `json:"deadlock,omitzero"`
		Waits    []jsonWait `json:"waits,omitzero"`
	}
	jsonWait struct {
		Depth  int    `json:"depth"`
		What   string `json:"what"`
		Detail string `json:"detail,omitzero"`
		Site   string `json:"site,omitzero"`
		Due    string `json:"due,omitzero"` // a time.Time past the year 9999 would fail the whole dump
	}
)

func writeJSON(w io.Writer, tasks []task.Info) error {
	cycles, cycleOf := listDeadlocks(tasks)
	dump := jsonDump{Deadlocks: cycles, Tasks: make([]jsonTask, len(tasks))}
	for i, t := range tasks {
		j := jsonTask{Name: t.Name, State: t.State, Queue: t.Queue, ID: t.ID, Site: t.Site}
		if t.ID != 0 {
			j.Age = new(t.Age.Seconds())
		}
		if cycleOf[i] >= 0 {
			j.Deadlock = &cycleOf[i]
		}
		if t.Wait != nil {
			j.Waits = appendWaits(nil, t.Wait, 0)
		}
		dump.Tasks[i] = j
	}
	return json.NewEncoder(w).Encode(dump)
}

func appendWaits(waits []jsonWait, w *future.Wait, depth int) []jsonWait {
	j := jsonWait{Depth: depth, What: w.What, Detail: w.Detail, Site: w.Site}
	if !w.Due.IsZero() {
		j.Due = w.Due.UTC().Format(time.RFC3339Nano)
	}
	waits = append(waits, j)
	for i := range w.Children {
		waits = appendWaits(waits, &w.Children[i], depth+1)
	}
	return waits
}
