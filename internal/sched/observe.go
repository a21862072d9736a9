package sched

import (
	"context"
	"fmt"
	"reflect"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// An observed wraps the Body of a task that diagnostics know more about. Other
// tasks, and the hot loops, pay nothing for them.
type observed struct {
	Body
	label   Label       // guarded by Set.mu once the task is admitted
	born    time.Time   // with Debug
	running atomic.Bool // a Loop's own state is plain, and so no use to a dump while it is stuck

	labels context.Context // with Trace: for pprof
	stall  *stallWatch     // during a poll
}

// A Label identifies a task to people.
type Label struct {
	ID      uint64 // counts from 1 in its Set; zero unless the Set observes every task
	Name    string // or else the type of the future
	callers []uintptr
}

// A Namer is a future that names its task.
type Namer interface{ TaskName() string }

func nameOf(b Body) string {
	if o, ok := b.(*observed); ok {
		return o.label.Name
	}
	if n, ok := b.Future().(Namer); ok {
		return n.TaskName()
	}
	return typeName(b.Future())
}

// typeName is the %T of v without the import paths in its type arguments.
func typeName(v any) string {
	name := reflect.TypeOf(v).String()
	for end := strings.LastIndexByte(name, '/'); end >= 0; end = strings.LastIndexByte(name, '/') {
		name = name[:strings.LastIndexAny(name[:end], "[],*( ")+1] + name[end+1:]
	}
	return name
}

func (t *Task) observed() *observed {
	o, ok := t.body.(*observed)
	if !ok {
		o = &observed{Body: t.body, label: Label{Name: nameOf(t.body)}}
		t.body = o
	}
	return o
}

// Label returns the label of a live task, on its executor's goroutine.
func (t *Task) Label() *Label { return &t.observed().label }

// debugging is set once any Set has had the Debug option.
var debugging atomic.Bool

// MarkSite records the caller's stack as the spawn site of a task that will be
// submitted later, or from another goroutine.
func (t *Task) MarkSite() {
	if debugging.Load() {
		t.observed().mark()
	}
}

func (o *observed) mark() {
	if o.label.callers == nil {
		var pcs [24]uintptr
		o.label.callers = slices.Clone(pcs[:runtime.Callers(3, pcs[:])])
	}
}

// Site returns the file and line that spawned the task, or "".
func (l *Label) Site() string {
	const module = "github.com/futures/futures/"
	for frames, more := runtime.CallersFrames(l.callers), len(l.callers) > 0; more; {
		var f runtime.Frame
		f, more = frames.Next()
		library := strings.HasPrefix(f.Function, module) && !strings.HasPrefix(f.Function, module+"examples/") &&
			!strings.HasSuffix(f.File, "_test.go")
		if !library && !strings.HasSuffix(f.Function, ".Submit") && !strings.HasPrefix(f.Function, "runtime.") {
			return fmt.Sprintf("%s:%d", f.File, f.Line)
		}
	}
	return ""
}

func (c *Config) observes() bool { return c.OnStall != nil || c.Debug || c.Trace }

// observe wraps the body of t, which is on its way into s.
func (s *Set) observe(t *Task) {
	o := t.observed()
	if o.label.ID = s.lastID.Add(1); s.config.Debug {
		o.born = s.now()
		o.mark()
	}
}

// SetName names the running task.
func (c *Context) SetName(name string) {
	t, s := c.task, c.worker.set
	if t == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if o := t.observed(); o.label.Name != name {
		o.label.Name, o.labels = name, nil
	}
}

func (o *observed) Poll(c *Context) bool {
	w := c.worker
	w.observed = o
	o.running.Store(true)
	defer func() { w.observed = nil; o.running.Store(false) }()
	if w.set.config.OnStall != nil {
		var stop func()
		o.stall, stop = watchStall(w.set, w.queue.Name, o.label.Name)
		defer stop()
	}
	if w.set.config.Trace {
		if o.labels == nil {
			o.labels = pprof.WithLabels(c.RunContext(), pprof.Labels("task", o.label.Name, "queue", w.queue.Name))
		}
		defer pprof.SetGoroutineLabels(c.RunContext())
		defer trace.StartRegion(o.labels, o.label.Name).End()
	}
	o.resumed(&w.locals.goroutine)
	return o.Body.Poll(c)
}

// Resumed tells diagnostics that the poll goes on in the calling goroutine. id
// is theirs, and must be kept with that goroutine.
func (c *Context) Resumed(id *string) {
	if o := c.worker.observed; o != nil {
		o.resumed(id)
	}
}

func (o *observed) resumed(id *string) {
	if o.stall != nil {
		o.stall.join(id)
	}
	if o.labels != nil {
		pprof.SetGoroutineLabels(o.labels)
	}
}
