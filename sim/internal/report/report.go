// Package report shows the journal of a simulated run, as text and as a timeline in HTML.
package report

import (
	"fmt"
	"strconv"
	"time"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/simulated/virtual"
)

// A line is an entry of a journal, or a note that stands for earlier ones of its kind.
type line struct {
	virtual.Entry
	leftOut int // above zero for a note
}

// latest returns up to limit entries of each kind, in order. A note comes before the first
// of a kind, if there were more.
func latest(j *virtual.Journal, limit int) (lines []line) {
	entries, leftOut := j.Entries()
	toCome := map[virtual.Kind]int{}
	for _, e := range entries {
		toCome[e.Kind]++
	}
	for _, e := range entries {
		toCome[e.Kind]--
		if toCome[e.Kind] >= limit {
			leftOut[e.Kind]++
			continue
		}
		if n := leftOut[e.Kind]; n > 0 {
			lines, leftOut[e.Kind] = append(lines, line{virtual.Entry{Kind: e.Kind, At: e.At}, n}), 0
		}
		lines = append(lines, line{Entry: e})
	}
	return lines
}

func (l line) String() string {
	switch {
	case l.leftOut > 0:
		noun := [...]string{virtual.Fault: "earlier fault", virtual.Message: "earlier message", virtual.Log: "earlier log line"}
		return fmt.Sprintf("(left out: %s)", count(l.leftOut, noun[l.Kind]))
	case l.Kind == virtual.Message:
		return fmt.Sprintf("%s -> %s, port %d, took %v: %s", l.Host, l.Peer, l.Port, (l.At - l.Sent).Round(time.Microsecond), l.content())
	case l.Kind == virtual.Log && l.Host != "":
		return l.Host + ": " + l.Text
	}
	return l.Text
}

// Sent describes a message that has just been sent.
func Sent(e virtual.Entry) string {
	return fmt.Sprintf("%s -> %s, port %d, at %s: %s", escape.Line(e.Host), escape.Line(e.Peer), e.Port, stamp(e.At), line{Entry: e}.content())
}

// content describes what a message carried.
func (l line) content() string {
	if l.Text != "" {
		return l.Text
	}
	preview := strconv.Quote(string(l.Head[:min(l.Size, len(l.Head))]))
	if l.Size > len(l.Head) {
		preview += "..."
	}
	return count(l.Size, "byte") + " " + preview
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// stamp has a fixed number of decimals, so that times line up.
func stamp(at time.Duration) string { return fmt.Sprintf("%.6fs", at.Seconds()) }
