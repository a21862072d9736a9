package poll

import (
	"fmt"
	"log/slog"
	"strings"

	"github.com/futures/futures/internal/diag/site"
)

// A Namer is a Body, or one of the library's futures, that names its task. It may be asked from
// any goroutine, even during a poll.
type Namer interface{ TaskName() string }

// A Wrapper is a future that adds something to one other, and whose task goes by the name of that.
type Wrapper interface {
	// Wrapped is for the owner of the future alone, between polls. It may return nil.
	Wrapped() Inner
}

// Inner is the future inside a Wrapper. A program cannot name this type, and so cannot write one.
type Inner any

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
	return outerName(t.body.Future())
}

// NameOf returns the name that the future f gives its task. The caller must own f.
func NameOf(f any) string {
	if name, ok := WrappedName(f); ok {
		return name
	}
	return outerName(f)
}

func outerName(f any) string {
	if n, ok := site.Own[Namer](f); ok {
		return n.TaskName()
	}
	return TypeName(f)
}

// WrappedName returns the name of the Namer inside f, if f is a Wrapper that has one. A spawn has
// to ask, because a dump cannot look inside a future that another goroutine may be polling.
func WrappedName(f any) (name string, ok bool) {
	w, wraps := f.(Wrapper)
	if !wraps {
		return "", false
	}
	for wraps {
		f = w.Wrapped()
		w, wraps = f.(Wrapper)
	}
	if n, ok := site.Own[Namer](f); ok {
		return n.TaskName(), true
	}
	return "", false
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
