package poll

import (
	"fmt"
	"log/slog"
	"strings"
)

// A Namer is a future or a Body that names its task.
type Namer interface{ TaskName() string }

// Find returns the outermost layer of b that is a T. A layer that wraps another has a
// method Unwrap.
func Find[T any](b Body) (found T, ok bool) {
	for {
		wrapper, wraps := b.(interface{ Unwrap() Body })
		if found, ok = b.(T); ok || !wraps {
			return found, ok
		}
		b = wrapper.Unwrap()
	}
}

// Name returns what people are told that a live task is called.
func (t *Task) Name() string {
	if n, ok := Find[Namer](t.body); ok {
		return n.TaskName()
	}
	return NameOf(t.body.Future())
}

// NameOf returns the name that the future f gives its task.
func NameOf(f any) string {
	if n, ok := f.(Namer); ok {
		return n.TaskName()
	}
	return TypeName(f)
}

// TypeName is the %T of v without the import paths in its type arguments.
func TypeName(v any) string {
	name := fmt.Sprintf("%T", v)
	for end := strings.LastIndexByte(name, '/'); end >= 0; end = strings.LastIndexByte(name, '/') {
		name = name[:strings.LastIndexAny(name[:end], "[],*( ")+1] + name[end+1:]
	}
	return name
}

// Unwakeable reports whether nothing is known that could wake the running task.
func (c *Context) Unwakeable() bool {
	return c.task != nil && !c.task.tookWaker && !c.worker.poll.yielded
}

// Blame notes that f has returned Pending while Unwakeable. The innermost such
// future makes a better culprit than the task's own.
func (c *Context) Blame(f any) {
	if w := c.worker; w.blamed != c.task {
		w.blamed, w.culprit = c.task, TypeName(f)
	}
}

// CheckWakeable warns, once, if t is about to wait and nothing can wake it.
func (w *Worker) CheckWakeable(t *Task) {
	if t.tookWaker {
		return
	}
	t.tookWaker = true
	culprit := TypeName(t.body.Future())
	if w.blamed == t {
		culprit, w.blamed = w.culprit, nil
	}
	slog.Warn("futures: a task returned Pending without taking its waker, so nothing can wake it",
		"task", t.Name(), "future", culprit)
}
