package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// chart draws, on a log scale, the workloads that have a target against plain Go.
func chart(rows []row) string {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool {
		return r.must == 0 || r.peer != "goroutines" && r.peer != "net" || strings.Contains(r.workload, ",")
	})
	const top, step, one, doubling = 44, 24, 280, 80
	x := func(ratio float64) float64 { return one + doubling*math.Log2(ratio) }
	bottom := top + step*len(rows)
	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="700" height="%d" font-family="sans-serif" font-size="13">
<rect width="100%%" height="100%%" fill="white"/>
<text x="10" y="22" font-weight="bold">Cost with goroutines over cost with futures (right of 1× is a gain)</text>
`, bottom+28)
	for ratio := 0.5; ratio <= 16; ratio *= 2 {
		fmt.Fprintf(&b, "<path d=\"M%.0f %dV%d\" stroke=\"#ddd\"/><text x=\"%.0[1]f\" y=\"%[4]d\" text-anchor=\"middle\" fill=\"#555\">%g×</text>\n",
			x(ratio), top-6, bottom, bottom+18, ratio)
	}
	for i, r := range rows {
		y, end, colour, label := top+step*i, x(r.ratio()), "#2a7ab9", r.workload+" (time)"
		if r.ratio() < 1 {
			colour = "#d1603d"
		}
		if r.unit == "B" {
			label = r.workload + " (memory)"
		}
		fmt.Fprintf(&b, "<text x=\"10\" y=\"%d\">%s</text>", y+13, html.EscapeString(label))
		fmt.Fprintf(&b, "<rect x=\"%.0f\" y=\"%d\" width=\"%.0f\" height=\"16\" fill=\"%s\"/>", min(one, end), y, math.Abs(end-one), colour)
		fmt.Fprintf(&b, "<text x=\"%.0f\" y=\"%d\">%.1f×</text>\n", max(one, end)+6, y+13, r.ratio())
	}
	return b.String() + "</svg>\n"
}
