package sim

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/futures/futures/internal/inspect"
	"github.com/futures/futures/task"
)

// ErrLeak is the error of a scenario that [Config].Leaks caught. The message lists the leaks.
var ErrLeak = errors.New("sim: leak")

// A leakLog is the leaks that a search has logged.
type leakLog struct{ logged sync.Map }

// judge returns the error that leaks amount to, or else logs those that are new.
func (s *search) judge(leaks []task.Leak) error {
	if s.Leaks && len(leaks) > 0 {
		var list strings.Builder
		for _, l := range slices.Compact(leaks) {
			fmt.Fprintf(&list, "\n\t%v", l)
		}
		return fmt.Errorf("%w: %d in all:%s", ErrLeak, len(leaks), &list)
	}
	for _, l := range leaks {
		if _, seen := s.leaks.logged.LoadOrStore(l, true); !seen {
			inspect.Leak(l).Log()
		}
	}
	return nil
}
