// Package inspect provides dumps, stall reports and traces. It works by wrapping the Body
// of a task, so the tasks that it does not follow, and the hot loop, pay nothing for it.
package inspect

import (
	"context"
	"runtime/pprof"
	"runtime/trace"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/poll"
	"github.com/futures/futures/internal/sched"
)

// Options says what to record of every task of one Set.
type Options struct {
	Debug, Trace bool
	OnStall      func(Stall)
	StallAfter   time.Duration
	Now          func() time.Time

	lastID atomic.Uint64
}

// Enable returns the Options of c, which from then on has its tasks inspected.
func Enable(c *sched.Config) *Options {
	o, ok := c.Inspector.(*Options)
	if !ok {
		o = &Options{Now: time.Now}
		c.Inspector = o
	}
	return o
}

// Inspect implements sched.Inspector.
func (o *Options) Inspect(t *poll.Task) {
	b := observe(t)
	if b.options, b.label.ID = o, o.lastID.Add(1); o.Debug {
		b.born = o.Now()
		b.label.mark()
	}
}

// An observed wraps the Body of a task that diagnostics know more about.
type observed struct {
	poll.Body
	options *Options    // nil if the task is only named
	label   Label       // changed only through sched.Change once the task is admitted
	born    time.Time   // with Debug
	running atomic.Bool // an Owner's state is plain, and so no use to a dump while it is stuck

	labels context.Context // with Trace: for pprof
	stall  *stallWatch     // during a poll
}

func observe(t *poll.Task) *observed {
	b, ok := poll.Find[*observed](t.Body())
	if !ok {
		b = &observed{Body: t.Body(), label: Label{Name: t.Name()}}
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

func (b *observed) Poll(c *poll.Context) bool {
	b.running.Store(true)
	defer b.running.Store(false)
	o := b.options
	if o == nil || o.OnStall == nil && !o.Trace {
		return b.Body.Poll(c)
	}
	w, queue := c.Worker(), c.Queue().Name
	w.Observer = b
	defer func() { w.Observer = nil }()
	if o.OnStall != nil {
		var stop func()
		b.stall, stop = o.watchStall(queue, b.label.Name)
		defer stop()
		b.stall.join(&w.Stacks.Goroutine)
	}
	if o.Trace {
		if b.labels == nil {
			b.labels = pprof.WithLabels(c.Scope().Values(), pprof.Labels("task", b.label.Name, "queue", queue))
		}
		// A goroutine's labels cannot be read, only put back from a context. The caller
		// of a step has given none, so its labels are left alone.
		if set := sched.QueueOf(c.Queue()).Set(); !set.Stepping() {
			pprof.SetGoroutineLabels(b.labels)
			defer pprof.SetGoroutineLabels(set.Main().Values())
		}
		defer trace.StartRegion(b.labels, b.label.Name).End()
	}
	return b.Body.Poll(c)
}

// Resumed implements poll.Observer.
func (b *observed) Resumed(id *string) {
	if b.stall != nil {
		b.stall.join(id)
	}
}

// Labels implements poll.Observer.
func (b *observed) Labels() context.Context { return b.labels }
