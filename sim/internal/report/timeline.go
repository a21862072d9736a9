package report

import (
	"bytes"
	"cmp"
	_ "embed" // for style
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/simulated/virtual"
)

//go:embed timeline.css
var style string

// Timeline returns a page that shows all of j, with a lane for each host, under the text of
// a failure. The page has no script and loads nothing.
func Timeline(failure string, hosts []string, j *virtual.Journal) []byte {
	p := page{layout: arrange(hosts, excerpt(j, math.MaxInt))}
	title, details, _ := strings.Cut(failure, "\n")
	p.add(`<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>%s</title>`, title)
	p.html.WriteString("<style>\n" + style + "</style>\n")
	p.header(title, details)
	p.add(`<main style="height:%dpx">`, p.height)
	p.drawing()
	p.labels()
	p.add(`</main></html>`)
	return p.html.Bytes()
}

type page struct {
	*layout
	html bytes.Buffer
}

// add writes a line of markup, and escapes every argument that is not a number. Package
// html/template would do so too, but it would make each user of sim import net/url.
func (p *page) add(format string, args ...any) {
	for i, arg := range args {
		if _, number := arg.(int); !number {
			args[i] = html.EscapeString(escape.Lines(fmt.Sprint(arg)))
		}
	}
	fmt.Fprintf(&p.html, format, args...)
	p.html.WriteByte('\n')
}

func (p *page) header(title, details string) {
	p.add(`<header><h1>%s</h1>`, title)
	if details != "" {
		p.add(`<pre>%s</pre>`, details)
	}
	p.add(`<nav>`)
	for i, r := range p.rows {
		if r.Kind == virtual.Fault && r.leftOut == 0 {
			p.add(`<a href="#row%d">%11s  %s</a>`, i, stamp(r.At), shorten(r.Text, longestLine))
		}
	}
	p.add(`</nav><p>Virtual time runs down the page, and is not to scale. Arrows are messages, faults are red, ` +
		`and log lines are green. A lane is dotted while its host is down. <a href="#end">Go to the end.</a></p></header>`)
	p.add(`<div id="lanes" style="min-width:%dpx"><b style="width:%dpx">time</b>`, p.width(), timeWidth)
	for _, host := range p.lanes {
		p.add(`<b style="width:%dpx">%s</b>`, laneWidth, cmp.Or(escape.Line(host), "(no host)"))
	}
	p.add(`</div>`)
}

// drawing adds the lanes, and the arrows and dots on them.
func (p *page) drawing() {
	p.add(`<svg width="%d" height="%d">`, p.width(), p.height)
	p.add(`<marker id="head" markerWidth="8" markerHeight="7" refX="8" refY="3.5" orient="auto"><path d="M0 0L8 3.5L0 7z"/></marker>`)
	p.drawLanes()
	for _, r := range p.rows {
		switch {
		case r.leftOut > 0:
		case r.Kind == virtual.Message:
			p.arrow(r)
		default:
			xs := p.dots(r)
			if len(xs) > 1 {
				p.add(`<path class="link" d="M%d %dH%d"/>`, slices.Min(xs), r.y, slices.Max(xs))
			}
			for _, x := range xs {
				p.add(`<circle class="%s" cx="%d" cy="%d" r="4"/>`, class(r.line), x, r.y)
			}
		}
	}
	p.add(`</svg>`)
}

// dots returns the middle of each lane that a fault or a log line concerns.
func (p *page) dots(r row) []int {
	xs := []int{p.x(r.Host)}
	for _, host := range r.Others {
		xs = append(xs, p.x(host))
	}
	return xs
}

func (p *page) drawLanes() {
	stretch := func(class, host string, from, to int) {
		p.add(`<path class="%s" d="M%d %dV%d"/>`, class, p.x(host), from, to)
	}
	for _, host := range p.lanes {
		stretch("lane", host, 0, p.height)
	}
	downSince := make(map[string]int)
	for _, r := range p.rows {
		switch r.Power {
		case virtual.PowerOff:
			downSince[r.Host] = r.y
		case virtual.PowerOn:
			stretch("down", r.Host, downSince[r.Host], r.y)
			delete(downSince, r.Host)
		}
	}
	for _, host := range p.lanes {
		if y, down := downSince[host]; down {
			stretch("down", host, y, p.height)
		}
	}
}

func (p *page) arrow(r row) {
	from, to := p.x(r.Host), p.x(r.Peer)
	p.add(`<path class="leader" d="M%d %dH%d"/>`, to, r.y, p.width())
	if from == to {
		const bulge = laneWidth / 3
		p.add(`<path class="arrow" d="M%d %dC%d %d %d %d %d %d"/>`, from, r.sentY, from+bulge, r.sentY, to+bulge, r.y, to, r.y)
	} else {
		p.add(`<path class="arrow" d="M%d %dL%d %d"/>`, from, r.sentY, to, r.y)
	}
}

// labels adds the text. That of a message is beside the lanes, where no arrow crosses it.
func (p *page) labels() {
	for _, m := range p.times {
		if m.pause > 0 {
			p.add(`<div class="pause" style="top:%dpx">%s later</div>`, m.y-rowHeight, m.pause.Round(time.Millisecond))
		}
		p.add(`<div class="time" style="top:%dpx">%s</div>`, m.y, stamp(m.at))
	}
	for i, r := range p.rows {
		x, text := p.width(), r.String()
		if r.leftOut == 0 && r.Kind != virtual.Message {
			x, text = slices.Max(p.dots(r))+8, r.Text
		}
		p.add(`<div id="row%d" class="%s" style="top:%dpx;left:%dpx">%s</div>`, i, class(r.line), r.y, x, shorten(text, math.MaxInt))
	}
	p.add(`<div id="end" style="top:%dpx"></div>`, p.height)
}

func class(l line) string {
	if l.leftOut > 0 {
		return "note"
	}
	return [...]string{virtual.Fault: "fault", virtual.Message: "message", virtual.Disk: "disk", virtual.Log: "log"}[l.Kind]
}
