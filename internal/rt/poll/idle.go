package poll

import (
	"slices"
	"sync/atomic"

	"github.com/futures/futures/waker"
)

// An Idler waits for its executor to run out of work. An executor knows when that is only
// if one Worker polls all its tasks, and elsewhere the wait never ends. The zero value is
// ready to use.
type Idler struct {
	waker  waker.Slot
	over   atomic.Bool
	worker *Worker // the last that listed it
}

// Poll reports whether the executor has been idle since the first Poll, and if
// not arranges a wake.
func (i *Idler) Poll(c *Context) bool {
	i.waker.Set(c.Waker())
	if w := c.worker; w.PollsAllTasks && i.worker != w {
		// Under constant load nothing else clears out those that gave up.
		if len(w.idlers) == cap(w.idlers) {
			w.idlers = slices.DeleteFunc(w.idlers, func(i *Idler) bool { return i.over.Load() })
			w.idlers = slices.Grow(w.idlers, len(w.idlers))
		}
		i.worker, w.idlers = w, append(w.idlers, i)
	}
	return i.over.Load()
}

// Drop ends the wait.
func (i *Idler) Drop() {
	i.over.Store(true)
	i.waker.Take()
}

// WakeIdlers is called when no task is ready, and reports whether there were any.
func (w *Worker) WakeIdlers() bool {
	idlers := w.idlers
	w.idlers = nil
	for _, i := range idlers {
		i.over.Store(true)
		if wk := i.waker.Take(); wk != nil {
			w.ctx.Wake(wk)
		}
	}
	return len(idlers) > 0
}

// HasIdlers reports whether WakeIdlers would have anything to do.
func (w *Worker) HasIdlers() bool { return len(w.idlers) > 0 }
