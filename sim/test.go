package sim

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// TB is the part of testing.TB that [Test] needs. It keeps package testing out
// of programs that simulate.
type TB interface {
	Helper()
	Name() string
	Failed() bool
	Errorf(format string, args ...any)
}

// errReported is the error of a run during which the test was marked as failed.
var errReported = errors.New("the test failed")

// Test is [Search] for go test. A failure, or a call of t.Error or t.Fatal in the
// scenario, ends the search and prints the report of the [Failure], and the command
// that replays that run alone. The command sets FUTURES_SIM_SEED.
//
// FUTURES_SIM_FIRST_SEED replaces c.FirstSeed. FUTURES_SIM_BUDGET, a duration such as 8h,
// replaces c.Budget and lifts the limit of c.Seeds. If t has a Logf method, it is told which
// seeds have passed.
//
// It is better for a scenario to return its error. A test that has failed stays failed, so
// what t.Error or t.Fatal reports cannot be shrunk. With [Config].Parallel, a call of t.Error
// cannot be traced to one seed, and Test names all that were running. t.Fatal is traced, but
// package testing does not support calling it from the goroutines of a parallel search.
func Test(t TB, c Config, scenario Scenario) {
	t.Helper()
	if err := c.readEnvironment(); err != nil {
		t.Errorf("%v", err)
		return
	}
	s := newSearch(c, func(ex *Executor) error {
		failedBefore := t.Failed()
		err := scenario(ex)
		if err == nil && t.Failed() && !failedBefore {
			return errReported
		}
		return err
	})
	err, returned := error(nil), false
	defer func() {
		t.Helper()
		if !returned && s.latest != nil && t.Failed() { // t.Fatal
			s.latest.err = errReported
			err = s.verdict(s.latest)
		}
		if err != nil {
			t.Errorf("%s", s.explain(t.Name(), err))
		}
	}()
	defer s.begin()()
	if replay := os.Getenv(replayEnv); replay == "" {
		err = s.conclude()
	} else {
		err = s.replay(replay)
	}
	returned = true
	if logger, ok := t.(interface{ Logf(string, ...any) }); ok {
		if summary := s.summary(); summary != "" {
			logger.Logf("%s", summary)
		}
	}
}

const (
	firstSeedEnv = "FUTURES_SIM_FIRST_SEED"
	budgetEnv    = "FUTURES_SIM_BUDGET"
)

func (c *Config) readEnvironment() error {
	if text := os.Getenv(firstSeedEnv); text != "" {
		first, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return fmt.Errorf("%s=%s: want a whole number from 0 up", firstSeedEnv, text)
		}
		c.FirstSeed = first
	}
	if text := os.Getenv(budgetEnv); text != "" {
		budget, err := time.ParseDuration(text)
		if err != nil || budget <= 0 {
			return fmt.Errorf("%s=%s: want a positive duration, such as 8h", budgetEnv, text)
		}
		c.Budget, c.Seeds = budget, 0
	}
	return nil
}

// explain returns what a test prints about the error of its search.
func (s *search) explain(test string, err error) string {
	f, ok := errors.AsType[*Failure](err)
	if !ok {
		return err.Error()
	}
	text := f.Report
	if writeErr, joined := strings.CutPrefix(err.Error(), f.Error()+"\n"); joined {
		text += writeErr + "\n"
	} else if s.Timeline != "" {
		text += fmt.Sprintf("timeline: %s\n", s.Timeline)
	}
	return fmt.Sprintf("%sreplay with:\n\t%s", text, replayCommand(test, f))
}
