package delay_test

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
)

// waits retries an attempt that fails so many times, and returns the gaps.
func waits(t *testing.T, b delay.Backoff, failures int) (gaps []time.Duration, err error) {
	synctest.Test(t, func(t *testing.T) {
		var last time.Time
		err = exectest.Run(t, executor.New(), delay.Retry(b, func() future.Future[future.Result[int]] {
			if !last.IsZero() {
				gaps = append(gaps, time.Since(last))
			}
			last = time.Now()
			if len(gaps) < failures {
				return future.Value(future.Err[int](io.EOF))
			}
			return future.Value(future.Ok(1))
		})).Err
	})
	return gaps, err
}

func asks(d time.Duration) func(error) time.Duration { return func(error) time.Duration { return d } }

func TestRetryTellsOfEachAttemptAndTheWaitAfterIt(t *testing.T) {
	type attempt struct {
		n    int
		err  error
		wait time.Duration
	}
	for failures, last := range map[int]error{2: nil, 3: io.EOF} {
		var told []attempt
		gaps, _ := waits(t, delay.Backoff{Attempts: 3, Jitter: 0.5, OnAttempt: func(n int, err error, wait time.Duration) {
			told = append(told, attempt{n, err, wait})
		}}, failures)
		want := []attempt{{1, io.EOF, gaps[0]}, {2, io.EOF, gaps[1]}, {3, last, 0}}
		if !slices.Equal(told, want) {
			t.Errorf("told of %v, want %v", told, want)
		}
	}
}

func TestRetryBacksOff(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		backoff  delay.Backoff
		failures int
		gaps     []time.Duration
		err      error
	}{
		"defaults":  {delay.Backoff{}, 99, []time.Duration{100 * ms, 200 * ms, 400 * ms, 800 * ms}, io.EOF},
		"success":   {delay.Backoff{}, 1, []time.Duration{100 * ms}, nil},
		"capped":    {delay.Backoff{Initial: ms, Factor: 3, Max: 5 * ms}, 3, []time.Duration{ms, 3 * ms, 5 * ms}, nil},
		"overflow":  {delay.Backoff{Initial: ms, Factor: math.MaxFloat64, Max: 5 * ms}, 3, []time.Duration{ms, 5 * ms, 5 * ms}, nil},
		"predicate": {delay.Backoff{RetryIf: func(err error) bool { return !errors.Is(err, io.EOF) }}, 9, nil, io.EOF},

		"asked to wait":      {delay.Backoff{RetryAfter: asks(300 * ms)}, 3, []time.Duration{300 * ms, 300 * ms, 400 * ms}, nil},
		"asked with jitter":  {delay.Backoff{RetryAfter: asks(300 * ms), Max: 300 * ms, Jitter: 1}, 2, []time.Duration{300 * ms, 300 * ms}, nil},
		"asked for a past":   {delay.Backoff{RetryAfter: asks(-time.Hour)}, 1, []time.Duration{100 * ms}, nil},
		"asked for too much": {delay.Backoff{RetryAfter: asks(time.Hour)}, 1, nil, io.EOF},
	} {
		t.Run(name, func(t *testing.T) {
			gaps, err := waits(t, c.backoff, c.failures)
			exectest.Equal(t, gaps, c.gaps)
			exectest.Is(t, err, c.err)
		})
	}
}

func TestJitterFollowsItsSeed(t *testing.T) {
	jittered := func(seed uint64) []time.Duration {
		gaps, _ := waits(t, delay.Backoff{Attempts: 50, Initial: time.Second, Factor: 1, Jitter: 0.5, Source: rand.NewPCG(seed, 0)}, 99)
		return gaps
	}
	gaps := jittered(1)
	exectest.Equal(t, jittered(1), gaps)
	exectest.Equal(t, slices.Equal(jittered(2), gaps), false)
	exectest.Equal(t, slices.Min(gaps) >= time.Second/2 && slices.Max(gaps) <= time.Second, true)
}

func TestRetryRejectsABadBackoff(t *testing.T) {
	exectest.Panics(t, "delay.Retry: nil function", func() { delay.Retry[int](delay.Backoff{}, nil) })
	exectest.Panics(t, "delay.Retry: the function returned", func() {
		futuretest.Step(t, delay.Retry(delay.Backoff{}, func() future.Future[future.Result[int]] { return nil })).Poll()
	})
	for field, b := range map[string]delay.Backoff{
		"Attempts": {Attempts: -1}, "Initial": {Initial: -1}, "Max": {Max: -1},
		"Factor": {Factor: 0.5}, "Factor is": {Factor: math.NaN()}, "Jitter": {Jitter: 2}, "Jitter is": {Jitter: math.NaN()},
	} {
		exectest.Panics(t, "Backoff."+field, func() { delay.Retry[int](b, nil) })
	}
}
