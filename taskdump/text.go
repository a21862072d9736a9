package taskdump

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/task"
)

// writeLines writes a format that programs parse, so it must not change.
func writeLines(w io.Writer, tasks []task.Info) error {
	b := bufio.NewWriter(w)
	for _, t := range tasks {
		fmt.Fprintln(b, t)
	}
	return b.Flush()
}

func writeTrees(w io.Writer, tasks []task.Info) error {
	b := bufio.NewWriter(w)
	if lacksDebug(tasks) {
		fmt.Fprint(b, "To see what each task waits for, give its executor the option task.Debug().\n\n")
	}
	cycles, cycleOf := listDeadlocks(tasks)
	for i, cycle := range cycles {
		fmt.Fprintf(b, "deadlock %d: %s\n\n", i+1, escape.Line(cycle))
	}
	for i, t := range tasks {
		fmt.Fprint(b, t)
		if cycleOf[i] >= 0 {
			fmt.Fprintf(b, ", in deadlock %d", cycleOf[i]+1)
		}
		if t.Wait != nil {
			fmt.Fprint(b, strings.ReplaceAll("\n"+t.Wait.String(), "\n", "\n  "))
		}
		fmt.Fprint(b, "\n\n")
	}
	return b.Flush()
}
