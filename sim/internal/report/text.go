package report

import (
	"fmt"
	"strings"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/simulated/virtual"
)

const (
	linesOfEachKind = 40
	longestLine     = 300 // in characters
)

// Text returns the latest entries of each kind in j, one to a line.
func Text(j *virtual.Journal) string {
	var b strings.Builder
	for _, l := range latest(j, linesOfEachKind) {
		at, kind := "", ""
		if l.leftOut == 0 {
			at, kind = stamp(l.At), [...]string{virtual.Fault: "FAULT", virtual.Message: "net", virtual.Log: "log"}[l.Kind]
		}
		fmt.Fprintf(&b, "%12s  %-5s  %s\n", at, kind, shorten(l.String(), longestLine))
	}
	return b.String()
}

// shorten puts text on one line, and cuts it after limit characters.
func shorten(text string, limit int) string {
	text = escape.Line(text)
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit]) + "..."
	}
	return text
}
