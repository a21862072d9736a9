package async

import (
	"reflect"
	"runtime"
	"slices"
	"strings"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/poll"
	"github.com/futures/futures/internal/site"
)

// A trace is what a body records under task.Debug.
type trace struct {
	made    site.Stack
	untrack func()
	awaited any        // the future of the latest await that suspended
	at      site.Stack // of that await
}

var (
	madeSites  = site.Recorder{Skip: 2, Few: 4, Enough: site.HasLine}
	awaitSites = site.Recorder{Skip: 2, Few: 4, Enough: func(s site.Stack) bool { _, whole := linesOf(s); return whole }}
)

// noteMade is called by every constructor.
func (co *Co) noteMade() {
	if site.Readers.Load() > 0 {
		co.needExtra().trace = &trace{made: madeSites.Record()}
	}
}

// startTrace follows the first enter, if the task is debugged. early is what noteMade has
// left, and fn is the body's function.
func (co *Co) startTrace(early *extra, body poll.Namer, fn any) {
	t := new(trace)
	if early != nil {
		t = early.trace
	}
	co.needExtra().trace, co.traced = t, true
	t.untrack = co.ctx.Worker().Observer.Track(func() (what, line string) {
		if line = t.made.Line(); t.made == nil { // it was made before the run
			f, _ := runtime.CallersFrames([]uintptr{reflect.ValueOf(fn).Pointer() + 1}).Next()
			line = site.Of(f)
		}
		return "async body " + body.TaskName() + " was neither finished nor dropped", line
	})
}

// noteAwait records the await that is about to suspend.
func (co *Co) noteAwait(f any) {
	t := co.extra.trace
	t.awaited, t.at = f, awaitSites.Record()
}

// describe returns a wait for the body, inside that one for each function that it has
// called and passed its Co to, and inside those the future that is awaited.
func (co *Co) describe(name string) future.Wait {
	if !co.traced || !co.awaiting {
		return future.Wait{What: name}
	}
	t := co.extra.trace
	w := future.Wait{What: poll.TypeName(t.awaited)}
	if d, ok := t.awaited.(future.Describer); ok {
		w = d.Describe()
	}
	lines, whole := linesOf(t.at)
	if len(lines) == 0 || !whole { // the body is the library's own, or beyond what was recorded
		lines = append(lines, "")
	}
	for _, line := range lines[:len(lines)-1] {
		w = future.Wait{What: "helper", Site: line, Children: []future.Wait{w}}
	}
	return future.Wait{What: name, Site: lines[len(lines)-1], Children: []future.Wait{w}}
}

// linesOf returns the program's lines between an await and the start of its body, innermost
// first, and whether s goes back that far.
func linesOf(s site.Stack) (lines []string, whole bool) {
	for f := range s.Frames() {
		if site.InProgram(f) {
			lines = append(lines, site.Of(f))
		} else if strings.HasPrefix(f.Function, site.Module+"async.") &&
			(len(lines) > 0 || strings.HasSuffix(f.Function, ".Poll") || strings.HasSuffix(f.Function, ".call")) {
			return slices.Compact(lines), true
		}
	}
	return slices.Compact(lines), false
}
