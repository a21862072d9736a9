package sched

import (
	"cmp"
	"log/slog"
	"slices"
	"time"
)

// A State is a stage in the life of a task. Package task explains the values.
type State string

// The states of a live task.
const (
	Live      State = "live"
	Scheduled State = "scheduled"
	Running   State = "running"
	Waiting   State = "waiting"
)

// Info describes a live task.
type Info struct {
	ID                uint64
	Name, Queue, Site string
	State             State
	Age               time.Duration
}

// patience is how long a dump waits for a Loop to finish a poll.
const patience = 250 * time.Millisecond

// Tasks describes the live tasks, from any goroutine.
func (s *Set) Tasks() []Info {
	s.mu.Lock()
	if s.loop == nil || !s.owned {
		defer s.mu.Unlock()
		return s.describe(s.loop != nil)
	}
	s.mu.Unlock()

	// Only its own goroutine can see all of a running Loop.
	answer := make(chan []Info, 1)
	s.loop.inbox.ask(func() { answer <- s.loop.OwnTasks() })
	timeout := time.NewTimer(patience)
	defer timeout.Stop()
	select {
	case infos := <-answer:
		return infos
	case <-timeout.C:
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.describe(!s.owned)
	}
}

// OwnTasks is Tasks on the Loop's goroutine, between polls.
func (l *Loop) OwnTasks() []Info {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.describe(true)
}

// describe needs s.mu. If plain is set, a Loop's plain state is safe to read.
func (s *Set) describe(plain bool) []Info {
	tasks := slices.Clone(s.live)
	if plain {
		for _, q := range s.loop.queues {
			for i := range q.ring.Len() {
				if t := *q.ring.At(i); !t.listed && !t.Done() {
					tasks = append(tasks, t)
				}
			}
		}
	}
	infos, now := make([]Info, len(tasks)), s.now()
	for i, t := range tasks {
		info, word := &infos[i], t.word.Load()
		info.Name, info.Queue = nameOf(t.body), t.home.Name
		o, _ := t.body.(*observed)
		if o != nil && s.config.Debug {
			info.ID, info.Site, info.Age = o.label.ID, o.label.Site(), now.Sub(o.born)
		}
		switch {
		case word&polling != 0 || o != nil && o.running.Load():
			info.State = Running
		case s.loop != nil && !plain:
			info.State = Live
		case word&armed == 0 || plain && t.queued:
			info.State = Scheduled
		default:
			info.State = Waiting
		}
	}
	slices.SortStableFunc(infos, func(a, b Info) int { return cmp.Compare(a.ID, b.ID) })
	return infos
}

func (s *Set) now() time.Time {
	if s.config.Virtual != nil {
		return s.config.Virtual.Time()
	}
	return time.Now()
}

// Unwakeable reports whether nothing is known that could wake the running task.
func (c *Context) Unwakeable() bool {
	return c.task != nil && !c.task.tookWaker && !c.worker.poll.rewake
}

// Blame notes that f has returned Pending while Unwakeable. The innermost such
// future makes a better culprit than the task's own.
func (c *Context) Blame(f any) {
	if w := c.worker; w.blamed != c.task {
		w.blamed, w.culprit = c.task, typeName(f)
	}
}

func (w *Worker) reportUnwakeable(t *Task) {
	culprit := typeName(t.body.Future())
	if w.blamed == t {
		culprit, w.blamed = w.culprit, nil
	}
	slog.Warn("futures: a task returned Pending without taking its waker, so nothing can wake it",
		"task", nameOf(t.body), "future", culprit)
}
