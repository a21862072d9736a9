package executor

import (
	"time"

	"github.com/futures/futures/internal/rt/timer"
)

// Forever is the wait that [LocalExecutor.Step] returns when no timer is set.
const Forever time.Duration = timer.Never

// Step is for a loop that must keep control of its goroutine, such as a game's or
// a UI's. It runs tasks until none is ready or budget is used up, and never
// blocks. At least one ready task is polled. The tasks live on between steps,
// until Close.
//
// Step returns how long the caller may wait before the next step: zero if work
// is ready now, and otherwise the time until the next timer, or [Forever]. Among
// hundreds of timers it may be less, after one is cancelled. To learn of work that
// comes sooner, see [LocalExecutor.OnWork].
//
// It fails with task.ErrRunning during a run or another step, and with
// task.ErrClosed after Close. Suspended async bodies need every Step, and Close, to be
// under the same OS-thread lock. A cgo callback counts as another lock, and there Step
// fails with an error that says so, and runs nothing. Bodies with async.OwnGoroutine
// can be stepped from anywhere.
func (e *LocalExecutor) Step(budget time.Duration) (wait time.Duration, err error) {
	if err := e.made().guard.check(); err != nil {
		return 0, err
	}
	more := false
	wait, err = e.loop.Step(func() {
		e.loop.Runner().Attachments.Attach(&e.guard.stacks)
		for left := max(budget, 1); left > 0 && !e.loop.Stopped(); {
			used := e.turn(left)
			if used == 0 {
				break
			}
			left -= used
		}
		more = len(e.queues.active) > 0
		e.guard.record()
	})
	if more {
		wait = 0
	}
	return wait, err
}

// OnWork arranges for notify to be called when a spawn or a wake arrives between
// steps, at most once until the next step, or at once if one is waiting. It is
// called on the goroutine that caused the work, and must neither block nor call
// Step: it should ask the loop for a step. Nil turns it off.
func (e *LocalExecutor) OnWork(notify func()) { e.made().loop.OnWork(notify) }
