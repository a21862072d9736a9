package sim

import (
	"fmt"
	"log/slog"
	"time"
)

// A Scenario builds fresh state, runs it on ex, and returns an error if the
// outcome is wrong. A panic in it, or in any task, is a failure too. An error that
// a task returns is not, unless the scenario gets it from the handle and returns it.
type Scenario func(ex *Executor) error

// Config says how to search. The zero value tries a hundred seeds.
type Config struct {
	// Seeds is how many seeds to try, counting from FirstSeed. Zero means 100, or as many as
	// fit if there is a Budget.
	Seeds int
	// FirstSeed lets several searches share the work, each with a range of its own.
	FirstSeed uint64
	// Budget, if it is not zero, is the real time after which no more seeds are begun. A
	// search with a Budget or a FirstSeed logs which seeds have passed.
	Budget time.Duration
	// Reach, if it is not empty, is a regular expression. Each point of package reach whose
	// name it matches must be reached in some seed, or the search fails with [ErrUnreached].
	// It is an error if it matches none. A replay ignores it.
	Reach string
	// Cancel runs each seed again for every time that a task suspended in it, and
	// cancels that task there. [Executor.Injected] tells the scenario, which should
	// then check only what must hold regardless, such as that nothing has leaked.
	Cancel bool
	// Deterministic runs everything twice, and fails if the schedules differ, or the bytes
	// that the hosts of a strict cluster send.
	Deterministic bool
	// Leaks makes a [task.Leak] a failure, with [ErrLeak]. Without it, each different
	// leak of a search is logged once.
	Leaks bool

	// Depth, if it is not zero, chooses tasks by priority instead of uniformly. Each task has
	// a random priority, and at Depth-1 random polls the running task loses its own. That finds
	// bugs in which one task must get far ahead of another. Try 2 or 3. Only [Test] can replay
	// such a seed, and only with the same Depth; it first runs seed 0, to count the polls.
	Depth int
	// Parallel is how many seeds run at once. Above 1, the scenario is called from several
	// goroutines, so its runs must share nothing. The result is still the lowest seed that
	// fails, provided that the scenario returns its errors: see [Test].
	Parallel int
	// Shrink runs a failing seed again with fewer of the faults that it chose for a cluster,
	// until none can be left out. The failure is then that of the smallest set found, which
	// [Failure.Faults] lists. Any error that the scenario returns counts as the same failure,
	// except that a panic and each error of this package count only as themselves.
	Shrink bool
	// Logs diverts slog's default logger, and package log, to [Executor.Logger] until the
	// search ends. That affects the whole process, so searches with Logs take turns, and one
	// cannot be inside another. With Parallel, the lines are discarded, and the seed that
	// fails is run once more, alone, to get its own.
	Logs bool
	// Timeline, if it is not empty, is the path of a file to write when the search fails. The
	// file is a web page that needs no other, with a lane for each host. It shows a thousand
	// events of each kind before the first failure, and the latest thousand. If it cannot be
	// written, that error is joined to the [Failure].
	Timeline string
}

// Injected reports whether a search has cancelled a task of e. See [Config].
func (e *Executor) Injected() bool { return e.made().cancelAt > 0 && e.suspensions >= e.cancelAt }

// Search runs scenario as c says and returns the first *[Failure], an error about c.Reach,
// or nil. It panics if a number in c is negative, or c.Reach is malformed.
func Search(c Config, scenario Scenario) error {
	s := newSearch(c, scenario)
	defer func() { // once the logger has been restored
		if summary := s.summary(); summary != "" {
			slog.Info(summary)
		}
	}()
	defer s.begin()()
	return s.conclude()
}

// A search belongs to one goroutine. Each worker of a parallel search has a copy.
type search struct {
	Config
	scenario   Scenario
	covered    *coverage
	passed     bool // every seed has
	leaks      *leakLog
	logs       *logWriter // where the default logger writes, if its lines are wanted
	firstPolls int        // how many polls seed 0 took
	latest     *run       // the one in progress, if the scenario ends the goroutine
}

func newSearch(c Config, scenario Scenario) *search {
	switch {
	case c.Seeds < 0:
		panic("sim: a negative number of seeds")
	case c.Depth < 0:
		panic(fmt.Sprintf("sim: Config.Depth is negative: %d", c.Depth))
	case c.Parallel < 0:
		panic(fmt.Sprintf("sim: Config.Parallel is negative: %d", c.Parallel))
	case c.Budget < 0:
		panic(fmt.Sprintf("sim: Config.Budget is negative: %v", c.Budget))
	}
	return &search{Config: c, scenario: scenario, covered: newCoverage(c), leaks: new(leakLog)}
}

// begin diverts the default logger, if s is to.
func (s *search) begin() (end func()) {
	if !s.Logs {
		return func() {}
	}
	s.logs = new(logWriter)
	restore := s.logs.divert()
	return func() {
		restore()
		s.leaks.flush()
	}
}

// conclude tries the seeds, and returns the error of the search.
func (s *search) conclude() error {
	if failed := s.all(); failed != nil {
		return s.verdict(s.shrink(failed))
	}
	s.passed = true
	return s.covered.missed()
}

// summary says which seeds have passed. It is empty if one has failed, or if they are simply
// the first few.
func (s *search) summary() string {
	if !s.passed || s.FirstSeed == 0 && s.Budget == 0 {
		return ""
	}
	return fmt.Sprintf("sim: %v have passed", s.covered)
}

// all returns the first run that fails, or nil if every seed passes.
func (s *search) all() *run {
	s.measure(s.FirstSeed)
	// With a Depth, the other seeds need the length of seed 0.
	for s.Parallel <= 1 || s.Depth > 0 && s.FirstSeed == 0 && s.covered.tried == 0 {
		seed, ok := s.covered.next()
		if !ok {
			return nil
		}
		if failed := s.seed(seed); failed != nil {
			return failed
		}
	}
	return s.withLogs(s.inParallel())
}

// seed returns the first run of a seed that fails, or nil.
func (s *search) seed(seed uint64) *run {
	try := func(cancelAt int) *run {
		r := s.try(trial{seed: seed, cancelAt: cancelAt})
		s.covered.reached.Add(r.ex.world.Reached.Names()...)
		return r
	}
	r := try(0)
	for at, last := 1, r.ex.suspensions; s.Cancel && r.err == nil && at <= last; at++ {
		r = try(at)
	}
	if r.err == nil {
		return nil
	}
	return r
}
