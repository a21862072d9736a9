package inspect

import (
	"fmt"
	"slices"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
)

// A view is what one dump, or one search for deadlocks, has learned of a task.
type view struct {
	task  *poll.Task
	body  *observed // nil if diagnostics do not follow the task
	label Label
	state State
	polls uint64 // of body, when the view was taken

	wait     *future.Wait // nil unless the task is debugged and between polls
	blockers []*view      // the tasks that its leaves wait for
	locking  bool         // one of those holds it up in some other way than by not ending
	wakeable bool         // something other than a task that is stuck may wake it
	deadlock string       // the cycle that it is on
}

// viewOf is for a task that cannot end meanwhile, since its Set is locked.
func viewOf(t *poll.Task) *view {
	v := &view{task: t, label: Label{Name: names.OfTask(t)}}
	v.body, _ = poll.Find[*observed](t.Body())
	if v.body != nil {
		v.polls = v.body.polls.Load()
		if v.debugged() {
			v.label = v.body.label
		}
	}
	return v
}

func (v *view) debugged() bool { return v.body != nil && v.body.Debugged() }

// Join is the What of a wait for a task to end.
const Join = "task"

// A graph is tasks, and which of them wait for which. It grows to take in the tasks of other
// executors that are waited for.
type graph struct {
	views  []*view
	byTask map[*poll.Task]*view
}

func newGraph(views []*view) *graph {
	g := &graph{views: slices.Clip(views), byTask: make(map[*poll.Task]*view)}
	for _, v := range views {
		if v.debugged() {
			g.byTask[v.task] = v
		}
	}
	for i := 0; i < len(g.views); i++ { //nolint:intrange // resolve adds to it
		v := g.views[i]
		if v.debugged() {
			v.wait = v.body.describe()
		}
		v.wakeable = v.wait == nil
		if !v.wakeable {
			g.resolve(v, v.wait, v.body.options.Now())
		}
	}
	return g
}

// find returns the view of t, or nil if it has ended or is not debugged.
func (g *graph) find(t *poll.Task) *view {
	v, known := g.byTask[t]
	if !known {
		if v = sched.VisitOne(t, viewOf); v != nil && v.debugged() {
			g.views = append(g.views, v)
		} else {
			v = nil
		}
		g.byTask[t] = v
	}
	return v
}

// resolve puts the tasks and times of w into words, and notes what its leaves wait for.
func (g *graph) resolve(v *view, w *future.Wait, now time.Time) {
	if !w.Due.IsZero() {
		addDetail(w, fmt.Sprint("due in ", max(w.Due.Sub(now), 0).Round(time.Millisecond)))
	}
	if t := poll.Ref(w.Task).Task(); t == nil {
		v.wakeable = v.wakeable || len(w.Children) == 0 || !w.Due.IsZero()
	} else if other := g.find(t); other != nil {
		addDetail(w, other.label.String())
		v.blockers, v.locking = append(v.blockers, other), v.locking || w.What != Join
	} else {
		v.wakeable = true
		if t.Done() {
			addDetail(w, "a task that has ended")
		}
	}
	w.Children = slices.Clone(w.Children) // a Describer may keep its own
	for i := range w.Children {
		g.resolve(v, &w.Children[i], now)
	}
}

func addDetail(w *future.Wait, detail string) {
	if w.Detail != "" {
		w.Detail += ", "
	}
	w.Detail += detail
}

// describe returns what the task waits for, or nil if it is being polled or has ended.
func (b *observed) describe() *future.Wait {
	if !b.busy.TryRLock() {
		return nil
	}
	defer b.busy.RUnlock()
	if b.over {
		return nil
	}
	f := b.Future()
	w := future.Wait{What: names.OfType(f)}
	if d, ok := f.(future.Describer); ok {
		for _, p := range panics.Try(func() { w = d.Describe() }) {
			w.Detail = fmt.Sprint("Describe panicked: ", p.Value)
		}
	}
	return &w
}
