package observer

import (
	"log/slog"
	"reflect"

	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/rt/poll"
)

// WantsPending reports whether a future whose child has returned Pending must call [Pending].
func WantsPending(c *poll.Context) bool { return c.Worker().Observed || c.Unwakeable() }

// Pending notes that f has returned Pending, for [WarnUnwakeable].
func Pending(c *poll.Context, f any) {
	if !c.Unwakeable() {
		return
	}
	// The innermost future returns first, and is the likeliest to be at fault.
	if s := poll.NeedAttached[suspect](&c.Worker().Attachments); s.task != c.Task() {
		s.task, s.future = c.Task(), reflect.TypeOf(f)
	}
}

type suspect struct {
	task   *poll.Task
	future reflect.Type
}

// warned marks a task that has had its warning.
type warned struct{}

// WarnUnwakeable warns, once, of a task that is about to wait and has never taken its waker.
func WarnUnwakeable(w *poll.Worker, t *poll.Task) {
	if _, ok := poll.Attached[warned](t.Attachments(false)); ok {
		return
	}
	t.Attachments(true).Attach(warned{})
	culprit := reflect.TypeOf(t.Body().Future())
	if s, ok := poll.Attached[*suspect](&w.Attachments); ok && s.task == t {
		culprit = drop.Take(s).future
	}
	slog.Warn("futures: a task returned Pending without taking its waker, so nothing can wake it",
		"task", names.OfTask(t), "future", names.Short(culprit))
}
