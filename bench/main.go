// Command bench runs the same jobs on this library and on its peers, side by
// side, and prints two tables of medians and ratios. The first has everyday
// programs beside their goroutine twins. The second has hand-written futures
// and everything else.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
)

func workloads() []workload {
	return slices.Concat(handWrittenWorkloads(), variantWorkloads(), memoryWorkloads(), streamWorkloads(),
		schedWorkloads(), tcpWorkloads(), clusterWorkloads(), scalingWorkloads(), losingWorkloads())
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("bench: ")
	serveAsChild()
	only := flag.String("run", "", "run only the rows whose names match this regular expression")
	rounds := flag.Int("rounds", 9, "how many times to run each side")
	compiled := flag.String("compiled", "", "also run the everyday programs and the WebSocket server in the build of this program at `path`")
	chartPath := flag.String("chart", "", "also write a chart of the everyday programs to this SVG `file`")
	flag.Parse()
	match, err := regexp.Compile(*only)
	if err != nil || *rounds < 1 {
		log.Fatal("-run needs a regular expression, and -rounds a positive number")
	}
	if *compiled != "" {
		// An absolute path keeps a bare file name from being looked up in PATH.
		*compiled, err = exec.LookPath(must(filepath.Abs(*compiled)))
		if err != nil {
			log.Fatalf("-compiled: %v", err)
		}
	}
	programs := slices.DeleteFunc(everydayPrograms(), func(p program) bool { return !match.MatchString(p.name) })
	others := slices.DeleteFunc(workloads(), func(w workload) bool { return !match.MatchString(w.name) })
	chats := slices.DeleteFunc(chatWorkloads(), func(c chatWorkload) bool { return !match.MatchString(c.name()) })
	switch {
	case len(programs)+len(others)+len(chats) == 0:
		log.Fatalf("-run %q matches nothing", *only)
	case len(programs) == 0 && *chartPath != "":
		log.Fatalf("-run %q matches no everyday program, so there is nothing to chart", *only)
	}

	rows := printPrograms(programs, *rounds, *compiled)
	if *chartPath != "" {
		if err := os.WriteFile(*chartPath, []byte(chart(rows)), 0o644); err != nil {
			log.Fatal(err)
		}
	}
	if len(others)+len(chats) == 0 {
		return
	}
	if len(programs) > 0 {
		fmt.Println()
	}
	fmt.Print(workloadHead)
	for _, w := range others {
		printRows(w.measure(*rounds))
	}
	for _, c := range chats {
		printRows(c.measure(*rounds, *compiled))
	}
}

func printPrograms(programs []program, rounds int, compiled string) (rows []programRow) {
	for i, p := range programs {
		r := p.measure(rounds, compiled)
		if i == 0 {
			fmt.Print(programHead(len(r.builds)))
		}
		fmt.Println(r)
		rows = append(rows, r)
	}
	return rows
}

func printRows(rows []row) {
	for _, r := range rows {
		fmt.Println(r)
	}
}
