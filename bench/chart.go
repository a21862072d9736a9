package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// The bars of the chart lie between these, in pixels.
const chartLeft, chartRight, chartTop = 190, 630, 60

var buildColours = [len(buildNames)]string{"#9aa5b1", "#2a7ab9"}

// chart draws the ratios of the everyday programs on a log scale, with a bar for
// each build. There is at least one row.
func chart(rows []programRow) string {
	const bar, gap = 14, 10
	builds := len(rows[0].builds)
	step := bar*builds + gap
	bottom := chartTop + step*len(rows)
	low, high := doublings(rows)
	x := func(doubling float64) float64 { return chartLeft + (chartRight-chartLeft)*(doubling-low)/(high-low) }

	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="700" height="%d" font-family="sans-serif" font-size="13">
<rect width="100%%" height="100%%" fill="white"/>
<text x="10" y="22" font-weight="bold">Cost with goroutines over cost with futures (right of 1× is a gain, left a loss)</text>
`, bottom+28)
	for i, name := range buildNames[:builds] {
		fmt.Fprintf(&b, `<rect x="%d" y="33" width="12" height="12" fill="%s"/><text x="%d" y="44">%s</text>`+"\n",
			chartLeft+80*i, buildColours[i], chartLeft+80*i+17, name)
	}
	for d := low; d <= high; d++ {
		colour := "#ddd"
		if d == 0 {
			colour = "#555"
		}
		fmt.Fprintf(&b, `<path d="M%.0f %dV%d" stroke="%s"/><text x="%.0f" y="%d" text-anchor="middle" fill="#555">%.3g×</text>`+"\n",
			x(d), chartTop-6, bottom, colour, x(d), bottom+18, math.Exp2(d))
	}
	for i, r := range rows {
		top, label := chartTop+step*i, r.name+" (time)"
		if r.unit == "B" {
			label = r.name + " (memory)"
		}
		fmt.Fprintf(&b, `<g><text x="10" y="%d">%s</text>`, top+bar*builds/2+4, html.EscapeString(label))
		for j := range r.builds {
			y, one, end := top+bar*j, x(0), x(math.Log2(r.ratio(j)))
			fmt.Fprintf(&b, `<rect x="%.0f" y="%d" width="%.0f" height="%d" fill="%s"/><text x="%.0f" y="%d">%s</text>`,
				min(one, end), y, math.Abs(end-one), bar-1, buildColours[j], max(one, end)+6, y+11, times(r.ratio(j)))
		}
		b.WriteString("</g>\n")
	}
	return b.String() + "</svg>\n"
}

// doublings returns the powers of two between which every ratio lies.
func doublings(rows []programRow) (low, high float64) {
	low, high = -1, 1
	for _, r := range rows {
		for i := range r.builds {
			d := math.Log2(r.ratio(i))
			low, high = min(low, math.Floor(d)), max(high, math.Ceil(d))
		}
	}
	return low, high
}
