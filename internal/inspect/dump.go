package inspect

import (
	"cmp"
	"slices"
	"time"

	"github.com/futures/futures/internal/poll"
	"github.com/futures/futures/internal/sched"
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

// Info describes a live task.
type Info struct {
	ID                uint64
	Name, Queue, Site string
	State             State
	Age               time.Duration
}

// Tasks describes the live tasks, from any goroutine.
func Tasks(s *sched.Set) []Info { return sched.Visit(s, describe) }

// OwnTasks is Tasks on the goroutine that owns s, between polls.
func OwnTasks(s *sched.Set) []Info { return sched.VisitAsOwner(s, describe) }

func describe(tasks []*poll.Task, partial bool) []Info {
	infos := make([]Info, len(tasks))
	for i, t := range tasks {
		info := &infos[i]
		info.Name, info.Queue = t.Name(), t.Home().Name
		b, followed := poll.Find[*observed](t.Body())
		if followed && b.options != nil && b.options.Debug {
			info.ID, info.Site, info.Age = b.label.ID, b.label.Site(), b.options.Now().Sub(b.born)
		}
		switch {
		case t.Polling() || followed && b.running.Load():
			info.State = Running
		case partial:
			info.State = Live
		case !t.Armed() || t.Home().Owner != nil && t.Place().Queued:
			info.State = Scheduled
		default:
			info.State = Waiting
		}
	}
	slices.SortStableFunc(infos, func(a, b Info) int { return cmp.Compare(a.ID, b.ID) })
	return infos
}
