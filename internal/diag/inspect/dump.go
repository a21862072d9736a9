package inspect

import (
	"slices"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
)

// A State is a stage in the life of a task. Package task explains the values.
type State string

// The states of a live task.
const (
	Live      State = "live"
	Scheduled State = "scheduled"
	Running   State = "running"
	Waiting   State = "waiting"
)

// Info describes a live task. Package task explains the fields.
type Info struct {
	ID                          uint64
	Name, Queue, Site, Deadlock string
	State                       State
	Age                         time.Duration
	Wait                        *future.Wait
}

// Tasks describes the live tasks, from any goroutine.
func Tasks(s *sched.Set) []Info { return describe(sched.Visit(s, glance)) }

// OwnTasks is Tasks on the goroutine that owns s, between polls.
func OwnTasks(s *sched.Set) []Info { return describe(sched.VisitAsOwner(s, glance)) }

// glance takes what must be read while the Set is locked.
func glance(tasks []*poll.Task, partial bool) []*view {
	views := make([]*view, len(tasks))
	for i, t := range tasks {
		v := viewOf(t)
		views[i] = v
		switch {
		case t.Polling() || v.body != nil && v.body.running():
			v.state = Running
		case partial:
			v.state = Live
		case !t.Armed() || t.Home().Owner != nil && t.Place().Queued:
			v.state = Scheduled
		default:
			v.state = Waiting
		}
	}
	return views
}

// describe does the rest with no lock held, because it calls the program's code.
func describe(views []*view) []Info {
	slices.SortStableFunc(views, byID)
	findDeadlocks(views)
	infos := make([]Info, len(views))
	var now time.Time // read once, so that ages are in the order of the spawns
	for i, v := range views {
		infos[i] = Info{Name: v.label.Name, Queue: v.task.Home().Name, State: v.state}
		info := &infos[i]
		if v.debugged() {
			if now.IsZero() {
				now = v.body.options.Now()
			}
			info.ID, info.Site, info.Age = v.label.ID, v.label.spawned.SpawnLine(), now.Sub(v.body.born)
			info.Wait, info.Deadlock = v.wait, v.deadlock
		}
	}
	return infos
}
