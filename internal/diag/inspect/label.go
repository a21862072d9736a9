package inspect

import (
	"fmt"
	"sync/atomic"

	"github.com/futures/futures/internal/diag/site"
	"github.com/futures/futures/internal/rt/poll"
)

// A Label identifies a task to people.
type Label struct {
	ID      uint64 // counts from 1 in its Set; zero unless the Set inspects every task
	Name    string
	spawned site.Stack
}

// LabelOf returns the label of a live task, on its executor's goroutine.
func LabelOf(t *poll.Task) *Label { return &observe(t).label }

func (l *Label) String() string { return fmt.Sprintf("#%d %q", l.ID, l.Name) }

// debugging is set once any Set has had the Debug option.
var debugging atomic.Bool

// EnableDebug turns on Debug.
func (o *Options) EnableDebug() {
	o.Debug = true
	debugging.Store(true)
}

// MarkSite records the caller's stack as the spawn site of a task that will be
// submitted later, or from another goroutine.
func MarkSite(t *poll.Task) {
	if debugging.Load() {
		observe(t).label.mark()
	}
}

func (l *Label) mark() {
	if l.spawned == nil {
		l.spawned = site.Record()
	}
}
