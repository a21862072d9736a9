// Package site finds the lines of a program that led to a call inside the library.
package site

import (
	"fmt"
	"iter"
	"path"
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

// InProgram reports whether f is the user's code. A Submit method is not, since it only
// passes on what another line has spawned.
func InProgram(f runtime.Frame) bool {
	library := strings.HasPrefix(f.Function, Module) && !strings.HasPrefix(f.Function, Module+"examples/") ||
		path.Dir(f.File) == streamDir
	return (!library || strings.HasSuffix(f.File, "_test.go")) &&
		!strings.HasSuffix(f.Function, ".Submit") && !strings.HasPrefix(f.Function, "runtime.")
}

// streamDir is where package stream is. Its iterators are inlined into the program, and
// then take the name of the program's function.
var streamDir = func() string {
	_, file, _, _ := runtime.Caller(0)
	return path.Join(file, "../../../stream")
}()

// Of returns the file and line of f.
func Of(f runtime.Frame) string { return fmt.Sprintf("%s:%d", f.File, f.Line) }

// Readers counts the runs in progress that report sites. Code that has no Context to
// ask, such as a constructor, records its site only while there is one.
var Readers atomic.Int32
