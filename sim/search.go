package sim

import (
	"cmp"
	"fmt"
)

// A Scenario builds fresh state, runs it on ex, and returns an error if the
// outcome is wrong. A panic in it, or in any task, is a failure too. An error that
// a task returns is not, unless the scenario gets it from the handle and returns it.
type Scenario func(ex *Executor) error

// Config says how to search. The zero value tries a hundred seeds.
type Config struct {
	// Seeds is how many seeds to try, counting from 0. Zero means 100.
	Seeds int
	// Cancel runs each seed again for every time that a task suspended in it, and
	// cancels that task there. [Executor.Injected] tells the scenario, which should
	// then check only what must hold regardless, such as that nothing has leaked.
	Cancel bool
	// Deterministic runs everything twice, and fails if the schedules differ.
	Deterministic bool
	// Leaks makes a [task.Leak] a failure, with [ErrLeak]. Without it, each different
	// leak of a search is logged once.
	Leaks bool

	// Parallel is how many seeds run at once. Above 1, the scenario is called from several
	// goroutines, so its runs must share nothing. The result is still the lowest seed that
	// fails, provided that the scenario returns its errors: see [Test].
	Parallel int
	// Shrink runs a failing seed again with fewer of the faults that it chose for a cluster,
	// until none can be left out. The failure is then that of the smallest set found, which
	// [Failure.Faults] lists. Any error that the scenario returns counts as the same failure,
	// except that a panic and each error of this package count only as themselves.
	Shrink bool
}

// Injected reports whether a search has cancelled a task of e. See [Config].
func (e *Executor) Injected() bool { return e.made().cancelAt > 0 && e.suspensions >= e.cancelAt }

// Search runs scenario as c says and returns the first *[Failure], or nil.
// It panics if a number in c is negative.
func Search(c Config, scenario Scenario) error {
	s := newSearch(c, scenario)
	return s.verdict(s.all())
}

// A search belongs to one goroutine. Each worker of a parallel search has a copy.
type search struct {
	Config
	scenario Scenario
	leaks    *leakLog
	latest   *run // the one in progress, if the scenario ends the goroutine
}

func newSearch(c Config, scenario Scenario) *search {
	switch {
	case c.Seeds < 0:
		panic("sim: a negative number of seeds")
	case c.Parallel < 0:
		panic(fmt.Sprintf("sim: Config.Parallel is negative: %d", c.Parallel))
	}
	c.Seeds = cmp.Or(c.Seeds, 100)
	return &search{Config: c, scenario: scenario, leaks: new(leakLog)}
}

// all returns the run to report, or nil if every seed passes.
func (s *search) all() *run {
	if s.Parallel > 1 {
		return s.shrink(s.inParallel(0))
	}
	for seed := range uint64(s.Seeds) {
		if failed := s.seed(seed); failed != nil {
			return s.shrink(failed)
		}
	}
	return nil
}

// seed returns the first run of a seed that fails, or nil.
func (s *search) seed(seed uint64) *run {
	r := s.try(trial{seed: seed})
	for at, last := 1, r.ex.suspensions; s.Cancel && r.err == nil && at <= last; at++ {
		r = s.try(trial{seed: seed, cancelAt: at})
	}
	if r.err == nil {
		return nil
	}
	return r
}
