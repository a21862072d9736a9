package sched

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/timer"
)

// An inbox carries tasks from other goroutines to a Loop, and is where the
// Loop waits when it is idle.
type inbox struct {
	full atomic.Bool // take has something to do

	mu        sync.Mutex
	tasks     []*Task
	questions []func()
	parked    bool
	onWork    func() // see Loop.OnWork
	muted     bool

	// The rest belongs to the Loop's goroutine, except that whoever finds it
	// parked may use bell. Made on first use and let go after each run, they
	// belong to that run's synctest bubble.
	bell  chan struct{}
	alarm *time.Timer
	spare []*Task
}

// post delivers t, or with nil only ends a wait.
func (in *inbox) post(t *Task) {
	in.mu.Lock()
	if t != nil {
		in.tasks = append(in.tasks, t)
	}
	var onWork func()
	if !in.full.Load() {
		if in.full.Store(true); !in.muted {
			onWork = in.onWork
		}
	}
	var bell chan struct{}
	if in.parked {
		in.parked, bell = false, in.bell
	}
	in.mu.Unlock()
	if bell != nil {
		select {
		case bell <- struct{}{}:
		default:
		}
	}
	if onWork != nil {
		onWork()
	}
}

func (in *inbox) interrupt() { in.post(nil) }

// ask has the Loop's goroutine call answer between two polls.
func (in *inbox) ask(answer func()) {
	in.mu.Lock()
	in.questions = append(in.questions, answer)
	in.mu.Unlock()
	in.interrupt()
}

// take returns what has been posted. The caller gives the batch back to recycle.
func (in *inbox) take() (batch []*Task, questions []func()) {
	in.mu.Lock()
	batch, questions = in.tasks, in.questions
	in.tasks, in.spare, in.questions = in.spare, nil, nil
	in.full.Store(false)
	in.mu.Unlock()
	return batch, questions
}

func (in *inbox) recycle(batch []*Task) {
	if cap(batch) <= 4096 {
		clear(batch)
		in.spare = batch[:0]
	}
}

// wait blocks until a post, or for d at most. It may return sooner.
func (in *inbox) wait(d time.Duration) {
	in.mu.Lock()
	if in.bell == nil {
		in.bell = make(chan struct{}, 1)
	}
	empty := !in.full.Load()
	in.parked = empty
	in.mu.Unlock()
	if !empty {
		return
	}
	if d == timer.Never {
		<-in.bell
	} else {
		if in.alarm == nil {
			in.alarm = time.NewTimer(d)
		} else {
			in.alarm.Reset(d)
		}
		select {
		case <-in.bell:
			in.alarm.Stop()
		case <-in.alarm.C:
		}
	}
	in.mu.Lock()
	in.parked = false
	in.mu.Unlock()
}

func (in *inbox) reset() {
	batch, _ := in.take() // whoever asked a question gives up waiting
	in.recycle(batch)
	in.mu.Lock()
	in.bell, in.alarm, in.muted = nil, nil, false
	in.mu.Unlock()
}
