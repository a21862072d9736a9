// Package probe is what generated programs observe themselves with. Only one goroutine
// uses it at a time.
package probe

import (
	"fmt"
	"path"
	"runtime"
	"strings"
	"weak"
)

// A trial is the state of one run of a body.
type trial struct {
	log     []byte
	steps   int
	panicAt int // the step that panics, or zero
	input   int // bits that flip the answers of Odd
	fuel    int
	quiet   bool // until the panic or the drop, since an earlier run has logged that much
	kept    []func() int

	collects bool // the garbage, at each wait
	blobs    []weak.Pointer[Blob]
}

var now trial

// record logs a line.
func record(what string, values ...any) {
	if now.quiet {
		return
	}
	now.log = append(now.log, what...)
	for _, v := range values {
		if p, ok := v.(*int); ok {
			v = *p
		}
		text, _, _ := strings.Cut(fmt.Sprint(v), "\n") // the rest would be a stack trace
		now.log = append(append(now.log, ' '), text...)
	}
	now.log = append(now.log, '\n')
}

// step logs a line, and is a place where a panic can be injected.
func step(what string, values ...any) {
	record(what, values...)
	onStep()
	if now.steps++; now.steps == now.panicAt {
		now.quiet = false
		panic(fmt.Sprint("injected at step ", now.steps))
	}
}

// places caches the result of here for each return address.
var places = map[uintptr]string{}

// here returns the file and line of the innermost caller outside the library and this package.
func here() string {
	if now.quiet {
		return ""
	}
	var pcs [16]uintptr
	for _, pc := range pcs[:runtime.Callers(3, pcs[:])] {
		place, known := places[pc]
		if !known {
			f, _ := runtime.CallersFrames([]uintptr{pc}).Next()
			if name := path.Base(f.File); strings.HasPrefix(name, "seed") || name == "prelude.go" || name == "other.go" || name == "far.go" {
				place = fmt.Sprint(name, ":", f.Line)
			}
			places[pc] = place
		}
		if place != "" {
			return place
		}
	}
	return "?"
}

// Log logs values and the line that it is called from.
func Log(values ...any) {
	place := ""
	if !now.quiet {
		_, file, line, _ := runtime.Caller(1)
		place = fmt.Sprint(path.Base(file), ":", line)
	}
	step(place, values...)
}

// Note is Log for a deferred call, which has no line of its own.
func Note(values ...any) { step("note", values...) }

func Noter(n int) func(int) { step(here(), n); return func(m int) { Note(n, m) } }

// More is true for the first few calls of a run, which makes every loop end.
func More() bool { now.fuel--; return now.fuel >= 0 }

// Keep keeps a closure for Recall, which shows what variable it has captured.
func Keep(f func() int) bool { now.kept = append(now.kept, f); return true }

func KeepPtr(p *int) { Keep(func() int { return Bump(p) }) }

// Recall calls the closures that have been kept.
func Recall() int {
	var got []int
	for _, f := range now.kept {
		got = append(got, f())
	}
	record("recall", got)
	return len(got)
}
