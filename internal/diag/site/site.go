// Package site tells a program's code from the library's, and finds the lines of the program that
// led to a call inside the library.
package site

import (
	"fmt"
	"iter"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
)

// A Stack is the innermost calls of a goroutine. Recording one is much cheaper than
// turning it into lines, which is put off until somebody asks.
type Stack []uintptr

const maxDepth = 24

// Record returns the calls that led to its caller.
func Record() Stack {
	var pcs [maxDepth]uintptr
	return slices.Clone(pcs[:runtime.Callers(3, pcs[:])])
}

// Line returns the innermost file and line outside the library, or "".
func (s Stack) Line() string {
	for f := range s.Frames() {
		if InProgram(f) {
			return Of(f)
		}
	}
	return ""
}

// SpawnLine is Line for the stack of a spawn. It skips the calls inside the one that asked package
// task for the spawn, since a Spawner of the program's own only passes the task on.
func (s Stack) SpawnLine() string {
	asked := false
	for f := range s.Frames() {
		if asked && InProgram(f) {
			return Of(f)
		}
		asked = asked || strings.HasPrefix(f.Function, Module+"task.") && !strings.HasSuffix(f.Function, ".Submit")
	}
	if asked {
		return ""
	}
	return s.Line() // a Spawner has passed the task to another goroutine
}

// Frames returns the calls, innermost first.
func (s Stack) Frames() iter.Seq[runtime.Frame] {
	return func(yield func(runtime.Frame) bool) {
		for frames, more := runtime.CallersFrames(s), len(s) > 0; more; {
			var f runtime.Frame
			if f, more = frames.Next(); !yield(f) {
				return
			}
		}
	}
}

// Module is the prefix of the names of the library's functions.
const Module = "github.com/futures/futures/"

// InProgram reports whether f is the user's code.
func InProgram(f runtime.Frame) bool {
	if strings.HasPrefix(f.Function, "runtime.") && !strings.Contains(f.Function, "/") {
		return false
	}
	return !inLibrary(f.Function) && path.Dir(f.File) != streamDir || strings.HasSuffix(f.File, "_test.go")
}

// inLibrary takes an import path, or a name that starts with one.
func inLibrary(name string) bool {
	return strings.HasPrefix(name, Module) && !strings.HasPrefix(name, Module+"examples/")
}

// Own returns v as an I, if it is one and the library has declared its type. A method that the
// library's packages offer each other has to be exported, and so a user's type may have it too.
func Own[I any](v any) (own I, ok bool) {
	i, ok := v.(I)
	if !ok {
		return own, false
	}
	t := reflect.TypeOf(v)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if pkg := t.PkgPath(); !inLibrary(pkg) || strings.HasSuffix(pkg, "_test") {
		return own, false
	}
	return i, true
}

// streamDir is where package stream is. Its iterators are inlined into the program, and
// then take the name of the program's function.
var streamDir = func() string {
	_, file, _, _ := runtime.Caller(0)
	return path.Join(file, "../../../../stream")
}()

// Of returns the file and line of f.
func Of(f runtime.Frame) string { return fmt.Sprintf("%s:%d", f.File, f.Line) }

// Readers counts the runs in progress that report sites. Code that has no Context to
// ask, such as a constructor, records its site only while there is one.
var Readers atomic.Int32
