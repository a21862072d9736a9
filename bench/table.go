package main

import (
	"fmt"
	"strconv"
	"strings"
)

// buildNames are the ways in which the everyday programs are built.
var buildNames = [...]string{"plain", "compiled"}

// A programRow is a line of the first table.
type programRow struct {
	name, unit string
	goroutines float64
	builds     []float64 // our costs, in the order of buildNames
}

func programHead(builds int) string {
	head := "| program | goroutines |"
	for _, name := range buildNames[:builds] {
		head += " " + name + " | ratio |"
	}
	return head + "\n|---|--:|" + strings.Repeat("--:|--:|", builds) + "\n"
}

func (r programRow) ratio(build int) float64 { return r.goroutines / r.builds[build] }

func (r programRow) String() string {
	line := fmt.Sprintf("| %s | %.1f %s |", r.name, r.goroutines, r.unit)
	for i, cost := range r.builds {
		line += fmt.Sprintf(" %.1f %s | %s |", cost, r.unit, times(r.ratio(i)))
	}
	return line
}

const workloadHead = `| workload | ours | peer | theirs | ratio |
|---|--:|---|--:|--:|
`

// A row is a line of the second table.
type row struct {
	workload, unit, peer string
	ours, theirs         float64
}

func (r row) ratio() float64 { return r.theirs / r.ours }

func (r row) String() string {
	return fmt.Sprintf("| %s | %.1f %s | %s | %.1f %s | %s |",
		r.workload, r.ours, r.unit, r.peer, r.theirs, r.unit, times(r.ratio()))
}

// times writes a ratio with two significant figures, since noise decides the third.
func times(ratio float64) string {
	rounded := must(strconv.ParseFloat(fmt.Sprintf("%.1e", ratio), 64))
	decimals := 0
	for r := rounded; 0 < r && r < 10; r *= 10 {
		decimals++
	}
	return fmt.Sprintf("%.*f×", decimals, rounded)
}
