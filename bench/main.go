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

func main() {
	serveAsChild()
	only := flag.String("run", "", "run only the workloads that match this regular expression")
	rounds := flag.Int("rounds", 9, "how many times to run each side")
	flag.Parse()
	match, err := regexp.Compile(*only)
	if err != nil || *rounds < 1 {
		log.Fatal("bench: -run needs a regular expression, and -rounds a positive number")
	}
	fmt.Fprint(os.Stdout, tableHead)
	for _, w := range workloads() {
		if match.MatchString(w.name) {
			for _, r := range w.measure(*rounds) {
				fmt.Fprintln(os.Stdout, r)
			}
		}
	}
}

func workloads() []workload {
	return slices.Concat(coreWorkloads(), schedWorkloads(), streamWorkloads(), tcpWorkloads())
}
