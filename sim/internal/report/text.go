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

// Text returns the entries of j around its first failure and at its end, one to a line.
func Text(j *virtual.Journal) string {
	var b strings.Builder
	for _, l := range excerpt(j, linesOfEachKind) {
		at, kind := "", ""
		if l.leftOut == 0 {
			at, kind = stamp(l.At), [...]string{virtual.Fault: "FAULT", virtual.Message: "net", virtual.Disk: "disk", virtual.Log: "log"}[l.Kind]
		}
		text := shorten(l.String(), longestLine)
		if l.failure {
			text += "  <-- the first failure"
		}
		fmt.Fprintf(&b, "%12s  %-5s  %s\n", at, kind, text)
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
