// Package names says what tasks and futures are called in dumps, warnings and schedules.
package names

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/futures/futures/internal/diag/site"
	"github.com/futures/futures/internal/rt/poll"
)

// A Namer is a poll.Body, or one of the library's futures, that names its task. It may be asked from
// any goroutine, even during a poll.
type Namer interface{ TaskName() string }

// A Wrapper is a future that adds something to one other, and whose task goes by the name of that.
type Wrapper interface {
	// Wrapped is for the owner of the future alone, between polls. It may return nil.
	Wrapped() Inner
}

// Inner is the future inside a Wrapper. A program cannot name this type, and so cannot write one.
type Inner any

// OfTask returns what people are told that a live task is called.
func OfTask(t *poll.Task) string {
	if n, ok := poll.Find[Namer](t.Body()); ok {
		return n.TaskName()
	}
	return outerName(t.Body().Future())
}

// Of returns the name that the future f gives its task. The caller must own f.
func Of(f any) string {
	if name, ok := Inside(f); ok {
		return name
	}
	return outerName(f)
}

func outerName(f any) string {
	if n, ok := site.Own[Namer](f); ok {
		return n.TaskName()
	}
	return OfType(f)
}

// Inside returns the name of the Namer inside f, if f is a Wrapper that has one. A spawn has
// to ask, because a dump cannot look inside a future that another goroutine may be polling.
func Inside(f any) (name string, ok bool) {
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

// OfType returns the short name of the type of v.
func OfType(v any) string { return Short(reflect.TypeOf(v)) }

// Short returns the name of t without the import paths in its type arguments.
func Short(t reflect.Type) string {
	name := fmt.Sprint(t)
	for end := strings.LastIndexByte(name, '/'); end >= 0; end = strings.LastIndexByte(name, '/') {
		name = name[:strings.LastIndexAny(name[:end], "[],*( ")+1] + name[end+1:]
	}
	return name
}
