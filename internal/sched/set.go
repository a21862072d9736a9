package sched

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/internal/bag"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/timer"
)

// Config holds the options that every executor takes.
type Config struct {
	OnPanic      func(*panics.Panic)
	MaxTasks     int
	Turn         time.Duration
	OnStall      func(Stall)
	StallAfter   time.Duration
	Debug, Trace bool
	Virtual      *timer.Clock // set for a simulation
}

// An Option changes a Config.
type Option func(*Config)

// A Set is the live tasks of one executor. Its fields must stay unexported,
// because task.Set is defined on it.
type Set struct {
	config Config
	host   any         // see Context.Host
	push   func(*Task) // takes a task that a Wake has disarmed
	loop   *Loop       // the Loop that embeds this Set, or nil
	vetted atomic.Bool // even a local spawn must go through admit
	lastID atomic.Uint64
	main   Queue

	mu sync.Mutex
	// live is what teardown must find. A Loop lists a local task only when it
	// first waits; until then its queue holds it, and it has cost no lock.
	live     []*Task
	run      *run // the current run; fixed while any task is polled
	attached any  // see Queue.Attached
	drains   []*Drain
	settling int       // guests whose task is unlisted, but may yet spawn from its Drop or its awaiter
	guests   int       // calls of Task.Run in progress
	left     sync.Cond // signalled when the last guest leaves
	owned    bool      // a goroutine is running, stepping or closing the Set
	flowing  bool      // admitted tasks are pushed at once
	ending   bool      // teardown has begun
	closed   bool
}

// NewSet returns a Set that hands each task to push when it needs a poll.
func NewSet[O ~func(*Config)](host any, push func(*Task), opts []O) *Set {
	s := new(Set)
	s.init(host, push, configure(opts))
	return s
}

func configure[O ~func(*Config)](opts []O) Config {
	c := Config{OnPanic: panics.Log, Turn: DefaultTurn}
	for _, opt := range opts {
		opt(&c)
	}
	return c
}

func (s *Set) init(host any, push func(*Task), c Config) {
	s.config, s.host, s.push = c, host, push
	s.vetted.Store(c.MaxTasks > 0 || c.observes())
	if c.Debug {
		debugging.Store(true)
	}
	s.main.set, s.main.Name = s, "default"
	s.left.L = &s.mu
}

// Config returns the options of s.
func (s *Set) Config() *Config { return &s.config }

// Main returns the default queue.
func (s *Set) Main() *Queue { return &s.main }

// report calls the hook. A panic in the hook must not stop the executor either.
func (s *Set) report(list ...*panics.Panic) {
	for _, p := range list {
		panics.Try(func() { s.config.OnPanic(p) }).Log()
	}
}

// admit lists t as a task of q, or rejects it. It reports whether the caller
// must now schedule t. The root of a run is exempt from the limit.
func (s *Set) admit(q *Queue, t *Task, root bool) bool {
	if t.Admitted() || t.Done() {
		panic("task: a Runnable was submitted twice")
	}
	if s.config.observes() {
		s.observe(t)
	}
	var err error
	s.mu.Lock()
	switch {
	case s.closed || q.removed:
		err = ErrClosed
	case s.ending:
		err = ErrCanceled
	case !root && s.config.MaxTasks > 0 && len(s.live)-s.roots() >= s.config.MaxTasks && !isHelper(t):
		err = ErrFull
	default:
		t.home = q
		q.stats.Spawned++
		s.list(t)
		if root {
			s.run.root = t
		}
	}
	flowing := s.flowing
	s.mu.Unlock()
	if err != nil {
		t.reject(err, func(p *panics.Panic) { s.report(p) })
	}
	return err == nil && flowing
}

// A Helper is a future that the library spawns to do part of another task's work.
// Refusing it would stop that task, so MaxTasks does not.
type Helper interface{ HelpsATask() }

func isHelper(t *Task) bool {
	_, ok := t.body.Future().(Helper)
	return ok
}

func (s *Set) roots() int {
	if s.run != nil && s.run.root != nil {
		return 1
	}
	return 0
}

// list adds t to live. The caller holds mu.
func (s *Set) list(t *Task) {
	t.listed, t.index = true, uint32(len(s.live))
	s.live = append(s.live, t)
}

func (s *Set) unlist(w *Worker, t *Task) {
	s.mu.Lock()
	bag.Remove(&s.live, int(t.index)).index = t.index
	t.home.stats.Finished++
	if s.loop != nil {
		t.home.publish()
	}
	if w.settling = w.guest; w.settling {
		s.settling++
	}
	drained := s.drained()
	r := s.run
	isRoot := r != nil && r.root == t
	s.mu.Unlock()

	if isRoot {
		w.turn.stop()
		r.stop()
	}
	for _, wk := range drained {
		w.ctx.Wake(wk)
	}
}
