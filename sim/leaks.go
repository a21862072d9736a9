package sim

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/futures/futures/internal/diag/inspect"
	"github.com/futures/futures/task"
)

// ErrLeak is the error of a scenario that [Config].Leaks caught. The message lists the leaks.
var ErrLeak = errors.New("sim: leak")

// A leakLog is the different leaks of a search.
type leakLog struct {
	mu       sync.Mutex
	seen     map[task.Leak]bool
	unlogged []task.Leak
}

func (l *leakLog) add(leaks []task.Leak) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.seen == nil {
		l.seen = make(map[task.Leak]bool)
	}
	for _, leak := range leaks {
		if !l.seen[leak] {
			l.seen[leak], l.unlogged = true, append(l.unlogged, leak)
		}
	}
}

// flush logs those that have not been logged.
func (l *leakLog) flush() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, leak := range l.unlogged {
		inspect.Leak(leak).Log()
	}
	l.unlogged = nil
}

// judge returns the error that leaks amount to, or else logs those that are new.
func (s *search) judge(leaks []task.Leak) error {
	if s.Leaks && len(leaks) > 0 {
		var list strings.Builder
		for _, l := range slices.Compact(leaks) {
			fmt.Fprintf(&list, "\n\t%v", l)
		}
		return fmt.Errorf("%w: %d in all:%s", ErrLeak, len(leaks), &list)
	}
	s.leaks.add(leaks)
	if !s.Logs { // otherwise they wait until the logger is restored
		s.leaks.flush()
	}
	return nil
}
