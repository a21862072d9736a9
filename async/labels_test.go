package async_test

import (
	"context"
	"fmt"
	"regexp"
	"runtime/pprof"
	"strings"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

var whoLabel = regexp.MustCompile(`"who":"(\w+)"`)

// who returns the calling goroutine's profiler label of that name. Only a profile shows it.
func who() string {
	var profile strings.Builder
	if err := pprof.Lookup("goroutine").WriteTo(&profile, 1); err != nil {
		panic(err)
	}
	for record := range strings.SplitSeq(profile.String(), "\n\n") {
		if m := whoLabel.FindStringSubmatch(record); m != nil && strings.Contains(record, "pprof.writeGoroutine") {
			return m[1]
		}
	}
	return "nobody"
}

func as(name string, f func(context.Context)) {
	pprof.Do(context.Background(), pprof.Labels("who", name), f)
}

func withAndWithoutTrace(t *testing.T, test func(*testing.T, ...task.Option)) {
	t.Helper()
	t.Run("plain", func(t *testing.T) { test(t) })
	t.Run("traced", func(t *testing.T) { test(t, task.Trace()) })
}

func TestABodyKeepsItsLabelsAcrossAnAwait(t *testing.T) {
	withAndWithoutTrace(t, func(t *testing.T, opts ...task.Option) {
		exectest.Each(t, func(t *testing.T, k exectest.Kind) {
			labelled := func(name string, opts ...async.Option) future.Future[string] {
				return async.Func(func(co *async.Co) (seen string) {
					as(name, func(context.Context) {
						async.Await(co, future.Yield())
						seen = who()
						async.Sleep(co, time.Second)
						seen += " " + who()
					})
					return seen
				}, opts...)
			}
			ex := k.New(opts...)
			exectest.Equal(t, exectest.Run(t, ex, labelled("a")), "a a")
			exectest.Equal(t, exectest.Run(t, ex, future.JoinAll(labelled("b"), labelled("c", async.OwnGoroutine()))),
				[]string{"b b", "c c"})
		})
	})
}

func TestTheCallerOfStepKeepsItsLabels(t *testing.T) {
	withAndWithoutTrace(t, func(t *testing.T, opts ...task.Option) {
		ex := executor.New(opts...)
		task.Spawn(ex, future.Yield())
		task.Spawn(ex, async.Func(func(co *async.Co) future.Unit {
			as("body", func(context.Context) { async.Await(co, future.Never[int]()) })
			return future.Unit{}
		}))
		as("caller", func(context.Context) {
			_, err := ex.Step(time.Hour)
			exectest.Is(t, err, nil)
			exectest.Equal(t, who(), "caller")
			exectest.Is(t, ex.Close(), nil)
			exectest.Equal(t, who(), "caller")
		})
	})
}

func TestABodyDoesNotInheritTheLabelsOfTheLastOnItsCoroutine(t *testing.T) {
	withAndWithoutTrace(t, func(t *testing.T, opts ...task.Option) {
		exectest.Each(t, func(t *testing.T, k exectest.Kind) {
			untidy := async.Func(func(*async.Co) string {
				pprof.SetGoroutineLabels(pprof.WithLabels(context.Background(), pprof.Labels("who", "first")))
				return who()
			})
			next := async.Func(func(*async.Co) string { return who() })
			as("run", func(ctx context.Context) {
				seen, err := task.Run(ctx, k.New(opts...), future.JoinAll(untidy, next))
				exectest.Is(t, err, nil)
				exectest.Equal(t, fmt.Sprint(seen, who()), fmt.Sprint([]string{"first", "run"}, "run"))
			})
		})
	})
}
