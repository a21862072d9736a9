package future

import (
	"strings"
	"time"

	"github.com/futures/futures/internal/diag/escape"
	"github.com/futures/futures/internal/diag/names"
)

// A Wait says what a future is waiting for. With its children it forms a tree, which is
// what a dump shows for each task under task.Debug.
type Wait struct {
	// What is the kind of wait, such as "timer" or "race". Dumps group the tasks whose
	// trees agree in What and Site, so anything that varies belongs in Detail.
	What string
	// Detail tells this wait from others of its kind. An address is an example.
	Detail string
	// Site is the file and line where the program waits, if that is known.
	Site string
	// Due is when a timer fires. A dump adds the time that is left to Detail.
	Due time.Time
	// Task is set if nothing but that task can end the wait, as when it holds the lock
	// that is wanted. A dump adds its name to Detail, and follows it to find deadlocks.
	Task TaskRef
	// Children are the waits inside this one. They must be all that can wake the future,
	// so a future that has a timer as well as a child lists both.
	Children []Wait
}

// A Describer is a future or a stream that can say what it is waiting for.
type Describer interface {
	// Describe is called from any goroutine, but never while the task that owns the future
	// is being polled or dropped. It may therefore read the future's own fields, and needs a
	// lock for what other tasks share. It must change nothing, and return quickly.
	Describe() Wait
}

// Describe returns what f is waiting for. A [Describer] calls it for each of its children.
// If f is no Describer, the result has only the name of its type.
func Describe[T any](f Future[T]) Wait { return describe(f) }

// describe is Describe for a future or a stream.
func describe(f any) Wait {
	if d, ok := f.(Describer); ok {
		return d.Describe()
	} else if f == nil { // a combinator has let go of its child
		return Wait{What: "finished"}
	}
	return Wait{What: names.OfType(f)}
}

// String returns the tree, with a line for each wait, and children indented. Control characters
// are escaped.
func (w Wait) String() string {
	var b strings.Builder
	w.write(&b, 0)
	return strings.TrimSuffix(b.String(), "\n")
}

// maxIndent keeps the text of a deep tree from growing with the square of its depth.
const maxIndent = 40

func (w *Wait) write(b *strings.Builder, depth int) {
	b.WriteString(strings.Repeat("  ", min(depth, maxIndent)) + escape.Line(w.What))
	if w.Detail != "" {
		b.WriteString(" (" + escape.Line(w.Detail) + ")")
	}
	if w.Site != "" {
		b.WriteString(" at " + escape.Line(w.Site))
	}
	b.WriteByte('\n')
	for i := range w.Children {
		w.Children[i].write(b, depth+1)
	}
}
