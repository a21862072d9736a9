package taskdump

import (
	_ "embed" // for page.html
	"html/template"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/task"
)

// These limits keep the page small whatever the tasks are.
const (
	maxCycles     = 5
	maxGroups     = 100
	maxGroupBytes = 200 << 10 // no group is added once the groups take this much
	maxRunes      = 200       // of a name or a detail
	maxCycleRunes = 1000
	maxIndent     = 10 // deeper lines give their depth as a number

	// A long tree keeps its first lines, and its last, where what it waits for is.
	headLines, tailLines = 15, 10
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
	"clip":      func(s string) string { return clip(s, maxRunes) },
	"clipCycle": func(s string) string { return clip(s, maxCycleRunes) },
	"count":     count,
	"commas":    commas,
	"lines":     lines,
	"round":     round,
	"shortSite": shortSite,
}).Parse(pageSource))

// A page is what page.html shows.
type page struct {
	Tasks, Groups int
	LacksDebug    bool
	Deadlocks     int
	Cycles        []string      // the first few
	Shown         template.HTML // the groups that fit
	Omitted       struct{ Cycles, Groups, Tasks int }
}

func writePage(w io.Writer, tasks []task.Info) error {
	groups := groupTasks(tasks)
	cycles, _ := listDeadlocks(tasks)
	p := page{
		Tasks: len(tasks), Groups: len(groups), LacksDebug: lacksDebug(tasks),
		Deadlocks: len(cycles), Cycles: cycles[:min(len(cycles), maxCycles)],
	}
	p.Omitted.Cycles = len(cycles) - len(p.Cycles)
	var shown strings.Builder
	for i, g := range groups {
		if i >= maxGroups || shown.Len() >= maxGroupBytes {
			p.Omitted.Groups++
			p.Omitted.Tasks += g.Count
		} else if err := pageTemplate.ExecuteTemplate(&shown, "group", g); err != nil {
			return err
		}
	}
	p.Shown = template.HTML(shown.String()) // the template has escaped it
	return pageTemplate.Execute(w, p)
}

// A line shows a node of a tree, or else says how many lines are omitted in its place.
type line struct {
	*future.Wait
	Count, Depth, Omitted int
}

// Indent is the depth, as far as the page has room for it.
func (l line) Indent() int { return min(l.Depth, maxIndent) }

// lines returns the lines that the page shows of a tree.
func lines(tree node) []line {
	all := appendLines(nil, tree, 0)
	omitted := len(all) - headLines - tailLines
	if omitted < 2 { // the notice takes a line too
		return all
	}
	gap := line{Depth: all[headLines].Depth, Omitted: omitted}
	return slices.Replace(all, headLines, headLines+omitted, gap)
}

func appendLines(all []line, n node, depth int) []line {
	all = append(all, line{Wait: n.wait, Count: n.count, Depth: depth})
	for _, child := range n.children {
		all = appendLines(all, child, depth+1)
	}
	return all
}

// clip escapes control characters in s, cuts it after so many runes, and marks the cut.
func clip(s string, runes int) string {
	s = escape.Line(s)
	for i := range s {
		runes--
		if runes < 0 {
			return s[:i] + "… (cut short)"
		}
	}
	return s
}

// count returns, for example, "1 task" or "1,000 tasks".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return commas(n) + " " + noun
}

func commas(n int) string {
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// round drops the digits of an age that nobody reads.
func round(age time.Duration) time.Duration {
	switch {
	case age >= time.Minute:
		return age.Round(time.Second)
	case age >= time.Second:
		return age.Round(100 * time.Millisecond)
	case age >= time.Millisecond:
		return age.Round(time.Millisecond)
	}
	return age.Round(time.Microsecond)
}

// shortSite keeps the last directory of a site, with its file and line.
func shortSite(site string) string {
	dir, file := path.Split(site)
	return path.Join(path.Base(dir), file)
}
