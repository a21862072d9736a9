// Package escape makes a program's text safe to put in a dump or a report. A name may come from
// a request, and must not be able to forge a line or give commands to a terminal.
package escape

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Line returns s with a Go escape, such as \n, for each character that is not graphic and each
// byte that is not UTF-8. It leaves backslashes alone, so escaping twice does no harm.
func Line(s string) string { return except(s, "") }

// Lines is Line for text that has a layout of its own. It keeps newlines and tabs.
func Lines(s string) string { return except(s, "\n\t") }

func except(s, kept string) string {
	var b strings.Builder
	copied := 0
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(s[i:])
		invalid := r == utf8.RuneError && size == 1
		if invalid || !strconv.IsGraphic(r) && !strings.ContainsRune(kept, r) {
			b.WriteString(s[copied:i])
			b.WriteString(strings.Trim(strconv.Quote(s[i:i+size]), `"`))
			copied = i + size
		}
		i += size
	}
	if copied == 0 {
		return s
	}
	b.WriteString(s[copied:])
	return b.String()
}
