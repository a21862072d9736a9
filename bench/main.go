// Command bench runs each workload on this library and on its peers, side by
// side, and prints a table of medians and ratios.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"slices"
)

func workloads() []workload {
	return slices.Concat(coreWorkloads(), memoryWorkloads(), streamWorkloads(), schedWorkloads(),
		tcpWorkloads(), scalingWorkloads(), losingWorkloads())
}

func main() {
	serveAsChild()
	only := flag.String("run", "", "run only the workloads that match this regular expression")
	rounds := flag.Int("rounds", 9, "how many times to run each side")
	chartPath := flag.String("chart", "", "also write a chart of the ratios to this SVG file")
	flag.Parse()
	match, err := regexp.Compile(*only)
	if err != nil || *rounds < 1 {
		log.Fatal("bench: -run needs a regular expression, and -rounds a positive number")
	}
	var rows []row
	fmt.Print(tableHead)
	for _, w := range workloads() {
		if match.MatchString(w.name) {
			for _, r := range w.measure(*rounds) {
				fmt.Println(r)
				rows = append(rows, r)
			}
		}
	}
	if *chartPath != "" {
		if err := os.WriteFile(*chartPath, []byte(chart(rows)), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}
