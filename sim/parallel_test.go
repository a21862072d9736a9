package sim_test

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
)

// bySeed tells f which of the first hundred seeds it is running.
func bySeed(f func(seed int) error) sim.Scenario {
	seeds := map[uint64]int{}
	for seed := range 100 {
		seeds[sim.New(uint64(seed)).Uint64()] = seed
	}
	return func(ex *sim.Executor) error { return f(seeds[ex.Uint64()]) }
}

func TestParallelRunsEachSeedOnceAndSeveralAtATime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var runs [12]atomic.Int32
		start := time.Now()
		exectest.Is(t, sim.Search(sim.Config{Seeds: len(runs), Parallel: 4}, bySeed(func(seed int) error {
			runs[seed].Add(1)
			time.Sleep(time.Second)
			return nil
		})), nil)
		exectest.Equal(t, time.Since(start), 3*time.Second)
		for seed := range runs {
			exectest.Equal(t, runs[seed].Load(), 1)
		}
	})
}

func TestParallelGivesTheLowestSeedThoughAHigherOneEndsFirst(t *testing.T) {
	errWrong := errors.New("wrong")
	for _, higher := range []func(){func() {}, runtime.Goexit} {
		synctest.Test(t, func(t *testing.T) {
			scenario := bySeed(func(seed int) error {
				switch {
				case seed < 5:
					return nil
				case seed == 5:
					time.Sleep(time.Second)
				case seed > 8:
					t.Errorf("seed %d ran after a failure", seed)
				default:
					higher()
				}
				return errWrong
			})
			exectest.Equal(t, *mustFail(t, sim.Config{Parallel: 4}, scenario) == *mustFail(t, sim.Config{}, scenario), true)
		})
	}
}

func TestParallelCancelsAndShrinks(t *testing.T) {
	exectest.Equal(t, mustFail(t, sim.Config{Parallel: 3, Cancel: true}, careless).Error(),
		"seed 0, cancelling at suspension 2: the lock leaked")
	exectest.Equal(t, mustFail(t, sim.Config{Parallel: 3, Shrink: true}, bothDown).Error(),
		mustFail(t, sim.Config{Shrink: true}, bothDown).Error())
}

// A sharedRecorder is a recorder for several goroutines.
type sharedRecorder struct {
	mu sync.Mutex
	recorder
}

func (r *sharedRecorder) Failed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.recorder.Failed()
}

func (r *sharedRecorder) Errorf(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recorder.Errorf(format, args...)
}

func TestParallelTracesAFatalAndNamesTheSuspectsOfAnError(t *testing.T) {
	t.Setenv("FUTURES_SIM_SEED", "")
	for fatal, want := range map[bool]string{true: "FUTURES_SIM_SEED=1 ", false: "one of the seeds [0 1 2]"} {
		synctest.Test(t, func(t *testing.T) {
			var r sharedRecorder
			returned := false
			go func() {
				sim.Test(&r, sim.Config{Parallel: 3}, bySeed(func(seed int) error {
					time.Sleep(time.Second)
					if seed != 1 {
						time.Sleep(time.Second)
					} else {
						r.Errorf("wrong\n")
						if fatal {
							runtime.Goexit()
						}
					}
					return nil
				}))
				returned = true
			}()
			time.Sleep(time.Minute)
			synctest.Wait()
			exectest.Contains(t, r.String(), want)
			exectest.Equal(t, returned, !fatal)
		})
	}
}

func TestANegativeNumberInAConfigPanics(t *testing.T) {
	for want, c := range map[string]sim.Config{"seeds": {Seeds: -1}, "Parallel": {Parallel: -1}, "Depth": {Depth: -1}} {
		exectest.Panics(t, want, func() { _ = sim.Search(c, careless) })
	}
}
