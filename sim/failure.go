package sim

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/sim/internal/report"
)

// A Failure is a run of a scenario that went wrong.
type Failure struct {
	Seed     uint64
	CancelAt int // the suspension at which a task was cancelled, or zero
	Err      error
	Schedule string // see [Executor.Schedule]
	// Report is a short account of the run. It has the error, and then the faults, messages
	// between hosts and lines of [Executor.Logger], in virtual time: those around the first
	// failure, and the latest. If there were no hosts, it ends with the last polls.
	// For a scenario in a bubble, it also says how well the run repeats.
	Report string

	faults string // from formatFaults, since a slice would keep Failures from being compared
	shrunk bool   // the seed's other faults were left out
}

// Error returns the seed and the scenario's error.
func (f *Failure) Error() string {
	which := fmt.Sprint("seed ", f.Seed)
	if f.CancelAt > 0 {
		which += fmt.Sprint(", cancelling at suspension ", f.CancelAt)
	}
	if f.shrunk {
		switch n := len(f.Faults()); n {
		case 0:
			which += ", with none of its faults"
		case 1:
			which += ", shrunk to 1 fault"
		default:
			which += fmt.Sprintf(", shrunk to %d faults", n)
		}
	}
	return fmt.Sprintf("%s: %v", which, f.Err)
}

// Unwrap returns the scenario's error.
func (f *Failure) Unwrap() error { return f.Err }

// Faults returns the faults that the seed caused in a cluster during this run. They are
// numbered from 1, in the order in which the seed planned them. With [Config].Shrink, these
// are the ones that remain. Faults that the scenario causes itself are not among them.
func (f *Failure) Faults() []int {
	faults, _ := parseFaults(f.faults)
	return faults
}

// verdict returns the error of a search that has found r.
func (s *search) verdict(r *run) error {
	f := &Failure{
		Seed: r.seed, CancelAt: r.cancelAt, Err: r.err, Schedule: r.ex.Schedule(),
		faults: formatFaults(r.faults()), shrunk: r.only != nil,
	}
	f.Report = r.report(f.Error(), s.rerun(r))
	if s.Timeline != "" {
		page := report.Timeline(f.Error(), r.ex.hostNames, &r.ex.world.Journal)
		if err := os.WriteFile(s.Timeline, page, 0o666); err != nil {
			return errors.Join(f, fmt.Errorf("sim: writing the timeline: %w", err))
		}
	}
	return f
}

const pollsInAReport = 20

func (r *run) report(failure string, again reruns) string {
	text := strings.TrimSuffix(escape.Lines(failure), "\n") + "\n"
	if again.total > 0 {
		text += fmt.Sprintf("reruns: %v\n", again)
	}
	if events := report.Text(&r.ex.world.Journal); events != "" {
		text += "events:\n" + events
	}
	switch {
	case errors.Is(r.err, ErrNondeterministic) && !r.sentOther: // to compare with the one in the error
		text += "schedule:\n" + r.ex.Schedule()
	case len(r.ex.hostNames) == 0 && r.ex.history.count > 0:
		text += "schedule:\n" + r.ex.history.last(pollsInAReport)
	}
	return text
}
