package async

import (
	"cmp"
	"runtime"
	"slices"
	"strings"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/diag/observer"
	"github.com/futures/futures/internal/diag/site"
	"github.com/futures/futures/internal/leaf/drop"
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
	awaitSites = site.Recorder{Skip: 2, Few: 4, Enough: func(s site.Stack) bool { _, whole := callsOf(s); return whole }}
)

// noteMade is called by every constructor.
func (co *Co) noteMade() {
	if site.Readers.Load() > 0 {
		co.needExtra().trace = &trace{made: madeSites.Record()}
	}
}

// noteAwait tells diagnostics of the await that is about to suspend, and records it if that is
// for the first time. From the first such await on, the body can leak.
func (co *Co) noteAwait(f any, fresh bool) {
	observer.Pending(co.ctx, f)
	if !fresh || !observer.Debugged(co.ctx) {
		return
	}
	x := co.needExtra()
	if x.trace == nil {
		x.trace = new(trace)
	}
	t := x.trace
	t.awaited, t.at = f, awaitSites.Record()
	if t.untrack == nil {
		made, at := t.made, t.at
		t.untrack = observer.Of(co.ctx).Track(func() (what, line string) {
			return "an async body was neither finished nor dropped", cmp.Or(made.Line(), functionOf(at))
		})
	}
}

func (co *Co) endTrace() {
	if t := drop.Take(&co.extra.trace); t.untrack != nil {
		t.untrack()
	}
}

// functionOf returns where the function of a body begins, given the stack of an await. That
// stands in for the line that made it, if it was made before the run.
func functionOf(at site.Stack) string {
	calls, _ := callsOf(at)
	if len(calls) == 0 {
		return ""
	}
	start, _ := runtime.CallersFrames([]uintptr{calls[len(calls)-1].Entry + 1}).Next()
	return site.Of(start)
}

// describe returns a wait for the body, inside that one for each function that it has
// called and passed its Co to, and inside those the future that is awaited.
func (co *Co) describe(name string) future.Wait {
	if !co.awaiting || co.extra == nil || co.extra.trace == nil || co.extra.trace.awaited == nil {
		return future.Wait{What: name}
	}
	t := co.extra.trace
	w := future.Wait{What: names.OfType(t.awaited)}
	if d, ok := t.awaited.(future.Describer); ok {
		w = d.Describe()
	}
	var lines []string
	calls, whole := callsOf(t.at)
	for _, call := range calls {
		lines = append(lines, site.Of(call))
	}
	if lines = slices.Compact(lines); len(lines) == 0 || !whole { // the body is the library's own, or beyond what was recorded
		lines = append(lines, "")
	}
	for _, line := range lines[:len(lines)-1] {
		w = future.Wait{What: "helper", Site: line, Children: []future.Wait{w}}
	}
	return future.Wait{What: name, Site: lines[len(lines)-1], Children: []future.Wait{w}}
}

// callsOf returns the program's calls between an await and the start of its body, innermost
// first, and whether s goes back that far.
func callsOf(s site.Stack) (calls []runtime.Frame, whole bool) {
	for f := range s.Frames() {
		if site.InProgram(f) {
			calls = append(calls, f)
		} else if strings.HasPrefix(f.Function, site.Module+"async.") && !strings.Contains(f.Function, "(*stretch)") &&
			(len(calls) > 0 || strings.HasSuffix(f.Function, ".Poll") || strings.HasSuffix(f.Function, ".call")) {
			return calls, true
		}
	}
	return calls, false
}
