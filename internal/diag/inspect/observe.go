// Package inspect provides dumps, traces, and reports of stalls, deadlocks and leaks. It
// works by wrapping the Body of a task, so the tasks that it does not follow, and the hot
// loop, pay nothing for it.
package inspect

import (
	"container/list"
	"context"
	"runtime/pprof"
	"runtime/trace"
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
)

// Options says what to record of every task of one Set.
type Options struct {
	Debug, Trace bool
	OnStall      func(Stall)
	StallAfter   time.Duration
	OnLeak       func(Leak)
	Now          func() time.Time
	Simulated    bool // the executor calls [Patrol] itself

	lastID    atomic.Uint64
	begun     atomic.Bool // whether tracked is set, for a check with no lock
	patrolDue atomic.Bool // a patrol is on its way, or in progress

	mu         sync.Mutex
	tracked    *list.List // what the run must give back; nil until its first poll under Debug
	patrol     *time.Timer
	patrolRest time.Duration
}

// Enable returns the Options of c, which from then on has its tasks inspected.
func Enable(c *sched.Config) *Options {
	o, ok := c.Inspector.(*Options)
	if !ok {
		o = &Options{Now: time.Now, OnLeak: Leak.Log}
		c.Inspector = o
	}
	return o
}

// Inspect implements sched.Inspector.
func (o *Options) Inspect(t *poll.Task) {
	b := observe(t)
	b.options, b.label.ID = o, o.lastID.Add(1)
	if o.Debug {
		b.born = o.Now()
		b.label.mark()
	}
}

// A goroutine is attached to a Worker, and caches the id of the goroutine that polls with it.
type goroutine struct{ id string }

// Moved implements sched.Inspector.
func (*Options) Moved(w *poll.Worker) {
	if g, ok := poll.Attached[*goroutine](&w.Attachments); ok {
		g.id = ""
	}
}

// An observed wraps the Body of a task that diagnostics know more about.
type observed struct {
	poll.Body
	options *Options  // nil if the task is only named
	label   Label     // changed only through sched.Change once the task is admitted
	born    time.Time // with Debug

	// polls counts starts and ends, and so is odd during a poll. An Owner's own state is
	// plain, and so no use to a dump while it is stuck.
	polls     atomic.Uint64
	patrolled atomic.Uint64 // polls, at the last patrol
	logged    atomic.Uint64 // polls, when a deadlock was logged
	busy      sync.RWMutex  // keeps Describe apart from Poll and Drop
	over      bool          // guarded by busy

	labels context.Context // with Trace: for pprof
	stall  *stallWatch     // during a poll
}

func observe(t *poll.Task) *observed {
	b, ok := poll.Find[*observed](t.Body())
	if !ok {
		b = &observed{Body: t.Body(), label: Label{Name: names.OfTask(t)}}
		t.Wrap(b)
	}
	return b
}

// SetName names the running task, if there is one.
func SetName(c *poll.Context, name string) {
	if t := c.Task(); t != nil {
		sched.Change(t, func() {
			if b := observe(t); b.label.Name != name {
				b.label.Name, b.labels = name, nil
			}
		})
	}
}

func (b *observed) TaskName() string  { return b.label.Name }
func (b *observed) Unwrap() poll.Body { return b.Body }

func (b *observed) running() bool { return b.polls.Load()%2 == 1 }

// Debugged implements observer.Observer.
func (b *observed) Debugged() bool { return b.options != nil && b.options.Debug }

func (b *observed) Poll(c *poll.Context) bool {
	b.polls.Add(1)
	defer b.polls.Add(1)
	o := b.options
	if o == nil {
		return b.Body.Poll(c)
	}
	w, queue, set := c.Worker(), c.Queue().Name, sched.SubsetOf(c.Queue()).Set()
	w.Observed = true
	defer func() { w.Observed = false }()
	if o.Debug {
		o.begin()
		if !o.Simulated && !set.Stepping() {
			defer o.schedulePatrol(set)
		}
	}
	if o.OnStall != nil {
		var stop func()
		b.stall, stop = o.watchStall(queue, b.label.Name)
		defer stop()
		b.stall.join(&poll.NeedAttached[goroutine](&w.Attachments).id)
	}
	if o.Trace {
		name := escape.Line(b.label.Name)
		if b.labels == nil {
			b.labels = pprof.WithLabels(c.Scope().Values(), pprof.Labels("task", name, "queue", escape.Line(queue)))
		}
		// A goroutine's labels cannot be read, only put back from a context. The caller
		// of a step has given none, so its labels are left alone.
		if !set.Stepping() {
			pprof.SetGoroutineLabels(b.labels)
			defer pprof.SetGoroutineLabels(set.Main().Values())
		}
		defer trace.StartRegion(b.labels, name).End()
	}
	b.busy.Lock()
	defer b.busy.Unlock()
	b.over = true // if the poll panics
	b.over = b.Body.Poll(c)
	return b.over
}

func (b *observed) Drop() {
	b.busy.Lock()
	b.over = true
	b.busy.Unlock()
	b.Body.Drop()
}

// Resumed implements observer.Observer.
func (b *observed) Resumed(id *string) {
	if b.stall != nil {
		b.stall.join(id)
	}
}

// Labels implements observer.Observer.
func (b *observed) Labels() context.Context { return b.labels }
