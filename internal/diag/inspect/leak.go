package inspect

import (
	"cmp"
	"container/list"
	"log/slog"

	"github.com/futures/futures/internal/diag/site"
	"github.com/futures/futures/internal/leaf/panics"
)

// A Leak is something that outlived its run. It has the layout of task.Leak.
type Leak struct{ What, Site, Task string }

// Log is the report of last resort, for a leak that has no hook to go to.
func (l Leak) Log() { slog.Warn("futures: leak", "what", l.What, "site", l.Site, "task", l.Task) }

// A tracked is something that must end before the run does.
type tracked struct {
	task     *Label
	describe func() (what, line string)
}

// Track implements observer.Observer.
func (b *observed) Track(describe func() (what, line string)) (untrack func()) {
	o := b.options
	o.mu.Lock()
	defer o.mu.Unlock()
	all := o.tracked // not a later run's
	entry := all.PushBack(tracked{&b.label, describe})
	return func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		if all == o.tracked {
			all.Remove(entry)
		}
	}
}

// begin comes before each poll under Debug, and notes the start of a run.
func (o *Options) begin() {
	if o.begun.Load() {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.tracked == nil {
		o.tracked = list.New()
		site.Readers.Add(1)
		o.begun.Store(true)
	}
}

// Ended implements sched.Inspector.
func (o *Options) Ended() {
	if !o.begun.Swap(false) {
		return
	}
	site.Readers.Add(-1)
	o.mu.Lock()
	leaks := o.tracked
	o.tracked = nil
	if o.patrol != nil && o.patrol.Stop() {
		o.patrolDue.Store(false)
	}
	o.patrol = nil
	o.mu.Unlock()
	for e := leaks.Front(); e != nil; e = e.Next() {
		t, _ := e.Value.(tracked)
		what, line := t.describe()
		panics.Try(func() { o.OnLeak(Leak{what, cmp.Or(line, t.task.spawned.SpawnLine()), t.task.Name}) }).Log()
	}
}
