package sim

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/futures/futures/internal/inspect"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/task"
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
}

// Injected reports whether a search has cancelled a task of e. See [Config].
func (e *Executor) Injected() bool { return e.made().cancelAt > 0 && e.suspensions >= e.cancelAt }

// A Failure is a run of a scenario that went wrong.
type Failure struct {
	Seed     uint64
	CancelAt int // the suspension at which a task was cancelled, or zero
	Err      error
	Schedule string // see [Executor.Schedule]
}

// Error returns the seed and the scenario's error.
func (f *Failure) Error() string {
	if f.CancelAt > 0 {
		return fmt.Sprintf("seed %d, cancelling at suspension %d: %v", f.Seed, f.CancelAt, f.Err)
	}
	return fmt.Sprintf("seed %d: %v", f.Seed, f.Err)
}

// Unwrap returns the scenario's error.
func (f *Failure) Unwrap() error { return f.Err }

// ErrNondeterministic is the error of a scenario that [Config].Deterministic caught.
var ErrNondeterministic = errors.New("sim: two runs of one seed differ")

// ErrLeak is the error of a scenario that [Config].Leaks caught. The message lists the leaks.
var ErrLeak = errors.New("sim: leak")

// Search runs scenario as c says and returns the first *[Failure], or nil.
func Search(c Config, scenario Scenario) error {
	s := search{Config: c, scenario: scenario, logged: map[task.Leak]bool{}}
	return s.all()
}

type search struct {
	Config
	scenario Scenario
	failure  Failure // describes the run in progress
	ex       *Executor
	logged   map[task.Leak]bool
}

func (s *search) all() error {
	if s.Seeds < 0 {
		panic("sim: a negative number of seeds")
	}
	for seed := range uint64(cmp.Or(s.Seeds, 100)) {
		err := s.one(seed, 0)
		for at, last := 1, s.ex.suspensions; s.Cancel && err == nil && at <= last; at++ {
			err = s.one(seed, at)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *search) one(seed uint64, cancelAt int) error {
	s.failure = Failure{Seed: seed, CancelAt: cancelAt}
	err := s.run()
	if first := s.ex; err == nil && s.Deterministic {
		if err = s.run(); s.ex.history.hash != first.history.hash || err != nil {
			err = errors.Join(fmt.Errorf("%w; the first was:\n%s", ErrNondeterministic, first.Schedule()), err)
		}
	}
	if err == nil {
		return nil
	}
	s.failure.Err, s.failure.Schedule = err, s.ex.Schedule()
	return &s.failure
}

func (s *search) run() (err error) {
	var first atomic.Pointer[task.PanicError]
	record := func(p *task.PanicError) { first.CompareAndSwap(nil, p) }
	var leaks []task.Leak
	s.ex = New(s.failure.Seed, task.OnPanic(record), task.OnLeak(func(l task.Leak) { leaks = append(leaks, l) }))
	s.ex.cancelAt = s.failure.CancelAt
	for _, p := range panics.Try(func() { err = s.scenario(s.ex) }) {
		record((*task.PanicError)(p))
	}
	s.ex.loop.Close()
	if p := first.Load(); p != nil {
		return fmt.Errorf("%w\n%s", p, p.Stack)
	}
	if leaked := s.judge(leaks); err == nil {
		return leaked
	}
	return err
}

// judge returns the error that leaks amount to, or else logs those that are new.
func (s *search) judge(leaks []task.Leak) error {
	if s.Leaks && len(leaks) > 0 {
		var list strings.Builder
		for _, l := range slices.Compact(leaks) {
			fmt.Fprintf(&list, "\n\t%v", l)
		}
		return fmt.Errorf("%w: %d in all:%s", ErrLeak, len(leaks), &list)
	}
	for _, l := range leaks {
		if !s.logged[l] {
			s.logged[l] = true
			inspect.Leak(l).Log()
		}
	}
	return nil
}

// TB is the part of testing.TB that [Test] needs. It keeps package testing out
// of programs that simulate.
type TB interface {
	Helper()
	Name() string
	Failed() bool
	Errorf(format string, args ...any)
}

const replayEnv = "FUTURES_SIM_SEED"

// Test is [Search] for go test. A failure, or a call of t.Error or t.Fatal in the
// scenario, ends the search and prints the seed, the schedule, and the command
// that replays that run alone. The command sets FUTURES_SIM_SEED.
func Test(t TB, c Config, scenario Scenario) {
	t.Helper()
	failedBefore := t.Failed()
	errReported := errors.New("the test failed")
	s := search{Config: c, logged: map[task.Leak]bool{}, scenario: func(ex *Executor) error {
		err := scenario(ex)
		if err == nil && t.Failed() && !failedBefore {
			return errReported
		}
		return err
	}}
	err, returned := error(nil), false
	defer func() {
		t.Helper()
		if !returned && s.ex != nil && t.Failed() { // t.Fatal
			s.failure.Err, s.failure.Schedule = errReported, s.ex.Schedule()
			err = &s.failure
		}
		if f, ok := errors.AsType[*Failure](err); ok {
			t.Errorf("%v\nschedule:\n%sreplay with:\n\t%s", f, f.Schedule, replayCommand(t.Name(), f))
		} else if err != nil {
			t.Errorf("%v", err)
		}
	}()
	if replay := os.Getenv(replayEnv); replay == "" {
		err = s.all()
	} else {
		err = s.replay(replay)
	}
	returned = true
}

func (s *search) replay(text string) error {
	seedText, atText, _ := strings.Cut(text, ":")
	seed, seedErr := strconv.ParseUint(seedText, 10, 64)
	at, atErr := strconv.ParseUint(cmp.Or(atText, "0"), 10, 31)
	if seedErr != nil || atErr != nil {
		return fmt.Errorf("%s=%s: want SEED or SEED:SUSPENSION", replayEnv, text)
	}
	err := s.one(seed, int(at))
	if err == nil && at > 0 && !s.ex.Injected() {
		return fmt.Errorf("%s=%s: the run has only %d suspensions, so search again", replayEnv, text, s.ex.suspensions)
	}
	return err
}

func replayCommand(test string, f *Failure) string {
	parts := strings.Split(test, "/")
	for i, part := range parts {
		parts[i] = "^" + strings.ReplaceAll(regexp.QuoteMeta(part), "'", `'\''`) + "$"
	}
	which := fmt.Sprint(f.Seed)
	if f.CancelAt > 0 {
		which += fmt.Sprint(":", f.CancelAt)
	}
	return fmt.Sprintf("%s=%s go test -run '%s'", replayEnv, which, strings.Join(parts, "/"))
}
