package inspect

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/futures/futures/internal/poll"
)

// A Label identifies a task to people.
type Label struct {
	ID      uint64 // counts from 1 in its Set; zero unless the Set inspects every task
	Name    string
	callers []uintptr
}

// LabelOf returns the label of a live task, on its executor's goroutine.
func LabelOf(t *poll.Task) *Label { return &observe(t).label }

// debugging is set once any Set has had the Debug option.
var debugging atomic.Bool

// EnableDebug turns on Debug.
func (o *Options) EnableDebug() {
	o.Debug = true
	debugging.Store(true)
}

// MarkSite records the caller's stack as the spawn site of a task that will be
// submitted later, or from another goroutine.
func MarkSite(t *poll.Task) {
	if debugging.Load() {
		observe(t).label.mark()
	}
}

func (l *Label) mark() {
	if l.callers == nil {
		var pcs [24]uintptr
		l.callers = slices.Clone(pcs[:runtime.Callers(3, pcs[:])])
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
