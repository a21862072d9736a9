// Package report shows the journal of a simulated run, as text and as a timeline in HTML.
package report

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/simulated/virtual"
)

// A line is an entry of a journal, or a note that stands for earlier ones of its kind.
type line struct {
	virtual.Entry
	leftOut int  // above zero for a note
	failure bool // it is the first
}

// faultsBeforeAFailure is high, because a fault can do its harm long before that shows.
const faultsBeforeAFailure = 200

// excerpt returns the last limit entries of each kind, as many up to the first failure, and the
// aftermath of that. They are in order, with a note wherever some of a kind are left out.
func excerpt(j *virtual.Journal, limit int) (lines []line) {
	entries, failure := j.Entries()
	shown := make([]bool, len(entries))
	showLast := func(end, faults int) {
		room := map[virtual.Kind]int{virtual.Fault: faults}
		for i, e := range slices.Backward(entries[:end]) {
			left, known := room[e.Kind]
			if !known {
				left = limit
			}
			shown[i], room[e.Kind] = shown[i] || left > 0, left-1
		}
	}
	showLast(len(entries), limit)
	if failure >= 0 {
		showLast(failure+1, max(limit, faultsBeforeAFailure))
		for i := failure; i < min(failure+1+virtual.Aftermath, len(entries)); i++ {
			shown[i] = true
		}
	}
	next := map[virtual.Kind]int{}
	for i, e := range entries {
		if !shown[i] {
			continue
		}
		if n := e.Earlier - next[e.Kind]; n > 0 {
			lines = append(lines, line{Entry: virtual.Entry{Kind: e.Kind, At: e.At}, leftOut: n})
		}
		lines, next[e.Kind] = append(lines, line{Entry: e, failure: i == failure}), e.Earlier+1
	}
	return lines
}

func (l line) String() string {
	switch {
	case l.leftOut > 0:
		noun := [...]string{virtual.Fault: "earlier fault", virtual.Message: "earlier message", virtual.Disk: "earlier disk operation", virtual.Log: "earlier log line"}
		return fmt.Sprintf("(left out: %s)", count(l.leftOut, noun[l.Kind]))
	case l.Kind == virtual.Message:
		return fmt.Sprintf("%s -> %s, port %d, took %v: %s", l.Host, l.Peer, l.Port, (l.At - l.Sent).Round(time.Microsecond), l.content())
	case l.Kind != virtual.Fault && l.Host != "":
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
