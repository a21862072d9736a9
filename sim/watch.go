package sim

import (
	"fmt"
	"sync"
	"time"

	"github.com/futures/futures/internal/diag/hang"
)

// A watch panics if a poll blocks for good on a sync.Mutex. There is no other way to report
// that, since the poll is on the goroutine that would have to return the error.
type watch struct {
	hang.Watch
	mu    sync.Mutex
	timer *time.Timer // nil once stopped
}

// watch starts a watch on a run, unless that is in a synctest bubble, whose clock is set decades
// back and stands still during a hang. simtest.Bubble watches its own from outside.
func (e *Executor) watch() *watch {
	w := new(watch)
	if e.world.Bubble != nil || time.Now().Year() < 2020 {
		return w
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(hang.Period, func() {
		if e.world.Running.Load() != nil {
			if err := w.Check(""); err != nil {
				panic(fmt.Errorf("%w in seed %d: %w", ErrDeadlock, e.seed, err))
			}
		}
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.timer != nil {
			w.timer.Reset(hang.Period)
		}
	})
	return w
}

func (w *watch) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
}
