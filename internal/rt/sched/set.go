package sched

import (
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/diag/site"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/leaf/taskerr"
	"github.com/futures/futures/internal/leaf/values"
	"github.com/futures/futures/internal/rt/poll"
)

// Config holds the options that every executor takes.
type Config struct {
	OnPanic   func(*panics.Panic)
	MaxTasks  int
	Turn      time.Duration
	Inspector Inspector
}

// An Inspector follows the tasks of a Set.
type Inspector interface {
	// Inspect sees every task on its way in, and may wrap its Body.
	Inspect(*poll.Task)
	// Moved is called when a Worker has passed to another goroutine.
	Moved(*poll.Worker)
	// Ended is called when a teardown has ended the last of them.
	Ended()
}

// An Owner polls all the tasks of a Set on one goroutine, and keeps those that are
// ready in the Subsets. A task that it spawns is listed only when it first waits. Until
// then it has cost no lock, and only its Subset knows of it.
type Owner interface {
	// Push is poll.Executor's.
	Push(*poll.Task)
	// Ask has the Owner's goroutine call answer between two polls, unless the run ends.
	Ask(answer func())

	// Subsets returns the Subsets, and Reset is called after every task has ended. Both are
	// called on the Owner's goroutine, or while it is not running.
	Subsets() []*Subset
	Reset()
}

// A Set is the live tasks of one executor. Its fields must stay unexported,
// because task.Set is defined on it.
type Set struct {
	config    Config
	push      func(*poll.Task) // nil if there is an owner
	owner     Owner
	runner    *Runner                      // the owner's
	mustAdmit atomic.Bool                  // even the owner's spawns must go through admit
	counted   atomic.Int64                 // the tasks that count against MaxTasks
	values    atomic.Pointer[values.Layer] // of the current run
	main      Subset
	shards

	// These are written under the lock of every shard, and so may be read under any.
	run         *run // fixed while any task is polled
	attachments poll.Attachments
	drains      []*Drain
	owned       bool // a goroutine is running, stepping or closing the Set
	pushing     bool // admitted tasks are pushed at once
	ending      bool // teardown has begun
	closed      bool
}

// NewSet returns a Set that hands each task to push when it needs a poll. Futures look
// for optional interfaces in host.
func NewSet[O ~func(*Config)](host any, push func(*poll.Task), opts []O) *Set {
	s := &Set{push: push}
	initSet(s, host, opts)
	return s
}

// Own prepares a zero Set s whose tasks owner polls, through rn.
func Own[O ~func(*Config)](s *Set, owner Owner, rn *Runner, host any, opts []O) {
	s.owner, s.runner, s.pushing = owner, rn, true
	initSet(s, host, opts)
	rn.init(s)
	rn.PollsAllTasks = true
}

func initSet[O ~func(*Config)](s *Set, host any, opts []O) {
	s.config = Config{OnPanic: panics.Log, Turn: poll.DefaultTurn}
	for _, opt := range opts {
		opt(&s.config)
	}
	s.mustAdmit.Store(s.config.MaxTasks > 0 || s.config.Inspector != nil)
	s.main.Attachments.Attach(host)
	s.InitSubset(&s.main, "default")
}

// Config returns the options of s.
func (s *Set) Config() *Config { return &s.config }

// Main returns the default queue.
func (s *Set) Main() *Subset { return &s.main }

// admit lists t in sh as a task of q, or rejects it. It reports whether the caller
// must now schedule t.
func (s *Set) admit(q *Subset, sh *shard, t *poll.Task, root bool) bool {
	if t.Home() != nil || t.Done() {
		panic("task: a Runnable was submitted twice")
	}
	if s.config.Inspector != nil {
		s.config.Inspector.Inspect(t)
	}
	var err error
	sh.mu.Lock()
	switch {
	case s.closed || q.removed:
		err = taskerr.ErrClosed
	case s.ending:
		err = taskerr.ErrCanceled
	case !root && !s.countAgainstLimit(t):
		err = taskerr.ErrFull
	default:
		t.Submit(&q.Queue)
		sh.list(t)
		if s.owner != nil {
			q.counts.Spawned++
		}
	}
	if err != nil && s.owner != nil {
		q.counts.Refused++
	}
	pushing := s.pushing
	sh.mu.Unlock()
	if err != nil {
		t.Reject(err, &q.Queue)
	}
	return err == nil && pushing
}

// A Helper is a future that the library spawns to do part of another task's work.
// Refusing it would stop that task, so MaxTasks does not.
type Helper interface{ HelpsATask() }

// countAgainstLimit counts t against MaxTasks, unless there is no room.
func (s *Set) countAgainstLimit(t *poll.Task) bool {
	if s.config.MaxTasks == 0 {
		return true
	}
	_, helps := site.Own[Helper](t.Body().Future())
	for {
		n := s.counted.Load()
		if n >= int64(s.config.MaxTasks) && !helps {
			return false
		}
		if s.counted.CompareAndSwap(n, n+1) {
			return true
		}
	}
}

// Attached returns the one T that the executor of c keeps, which starts out zero.
func Attached[T any](c *poll.Context) *T {
	s := SubsetOf(ScopeOf(c).Queue).set
	s.lockAll()
	defer s.unlockAll()
	return poll.NeedAttached[T](&s.attachments)
}
