package sim

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"sync/atomic"

	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/task"
)

// ErrNondeterministic is the error of a scenario that [Config].Deterministic caught.
var ErrNondeterministic = errors.New("sim: two runs of one seed differ")

// A trial is what sets one run of a search apart from the others.
type trial struct {
	seed     uint64
	cancelAt int   // the suspension at which to cancel a task, or zero
	only     []int // the seeded faults that may happen; nil means all
}

// A run is one call of the scenario.
type run struct {
	trial
	ex  *Executor
	err error

	sentOther bool // its messages differ from those of the run before
}

// faults returns the numbers of the seeded faults that have happened, in ascending order.
func (r *run) faults() []int { return slices.Sorted(slices.Values(r.ex.world.Faults.Happened)) }

// length returns the number of polls over which a seed spreads its change points. It is that
// of seed 0, which has none, and so depends on nothing that a replay cannot repeat.
func (s *search) length(seed uint64) int {
	if seed == 0 {
		return 0
	}
	return s.firstPolls
}

// measure runs seed 0 for its length, if a search that starts at first needs that.
func (s *search) measure(first uint64) {
	if s.Depth > 1 && first > 0 {
		s.once(trial{}, nil)
	}
}

// try runs t, twice if the search checks for determinism.
func (s *search) try(t trial) *run {
	if !s.Deterministic {
		return s.once(t, nil)
	}
	sent := traffic{seed: maphash.MakeSeed()}
	first := s.once(t, sent.record)
	if first.err != nil {
		return first
	}
	r := s.once(t, sent.compare)
	if differs := sent.difference(); differs != nil {
		r.err, r.sentOther = errors.Join(fmt.Errorf("%w: %w", ErrNondeterministic, differs), r.err), true
	} else if r.ex.history.hash != first.ex.history.hash || r.err != nil {
		r.err = errors.Join(fmt.Errorf("%w; the first was:\n%s", ErrNondeterministic, first.ex.Schedule()), r.err)
	}
	return r
}

func (s *search) once(t trial, onSend func(virtual.Entry, []byte)) *run {
	var first atomic.Pointer[task.PanicError]
	var ex *Executor
	record := func(p *task.PanicError) {
		if first.CompareAndSwap(nil, p) {
			ex.note(virtual.Entry{Kind: virtual.Log, Text: fmt.Sprint("PANIC ", p.Value), Trouble: virtual.Panicked})
		}
	}
	var leaks []task.Leak
	ex = New(t.seed, task.OnPanic(record), task.OnLeak(func(l task.Leak) { leaks = append(leaks, l) }))
	ex.cancelAt, ex.world.Faults.Only, ex.world.OnSend = t.cancelAt, t.only, onSend
	r := &run{trial: t, ex: ex}
	s.latest = r
	if s.Depth > 0 {
		ex.priorities = newPriorities(&ex.chooser, s.Depth, s.length(t.seed))
	}
	if s.logs != nil {
		s.logs.to.Store(ex)
		defer s.logs.to.Store(nil)
	}
	for _, p := range panics.Try(func() { r.err = s.scenario(ex) }) {
		record((*task.PanicError)(p))
	}
	r.err = cmp.Or(ex.world.Misuse(), r.err) // the root task may have ended all the same
	if !r.hung() {
		ex.loop.Close()
	}
	if t.seed == 0 && s.firstPolls == 0 {
		s.firstPolls = ex.history.count
	}
	if p := first.Load(); p != nil {
		r.err = fmt.Errorf("%w\n%s", p, p.Stack)
	} else if !r.hung() {
		leaked := s.judge(leaks)
		if r.err == nil {
			r.err = leaked
		}
	}
	return r
}
