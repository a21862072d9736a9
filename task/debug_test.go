package task_test

import (
	"bytes"
	"errors"
	"io"
	"runtime/pprof"
	"runtime/trace"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	xtrace "golang.org/x/exp/trace"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/taskdump"
)

func states(ex task.Executor) (lines []string) {
	for _, info := range ex.(taskdump.Source).Tasks() {
		lines = append(lines, info.Name+" "+string(info.State))
	}
	slices.Sort(lines)
	return lines
}

func TestTasksAreDumpedBeforeDuringAndAfterARun(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New()
		task.Spawn(ex, task.Named("early", future.Never[int]()))
		exectest.Equal(t, states(ex), []string{"early scheduled"})
		go func() {
			time.Sleep(time.Second)
			exectest.Equal(t, states(ex), []string{"*delay.Delay waiting", "early waiting", "nested waiting"})
		}()
		exectest.Run(t, ex, async.Func(func(co *async.Co) unit {
			task.SpawnLocal(co.Context(), delay.For(time.Hour))
			return async.Await(co, task.Named("nested", delay.For(time.Minute)))
		}))
		exectest.Equal(t, states(ex), nil)
	})
}

func TestADumpShowsTheTaskThatIsStuck(t *testing.T) {
	exectest.EachReal(t, func(t *testing.T, k exectest.Kind) {
		ex := k.New(task.Debug())
		info := exectest.Run(t, ex, task.Named("stuck", future.Lazy(func() task.Info {
			time.Sleep(time.Minute) //futurevet:ignore the dump must find a poll in progress
			return ex.(taskdump.Source).Tasks()[0]
		})))
		exectest.Contains(t, info.String(), `#1 "stuck" is running on queue "default", spawned 1m0`, "/task/debug_test.go:")
	})
}

func TestADumpOfABusyLocalExecutorIsExact(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New()
		spin := func() future.Future[unit] {
			return future.PollFunc(func(ctx *future.Context) future.Poll[unit] {
				time.Sleep(time.Millisecond) //futurevet:ignore the dump must find a poll in progress
				ctx.Wake(ctx.Waker())
				return future.Pending[unit]()
			})
		}
		task.Spawn(ex, exectest.Do(func(ctx *future.Context) unit { task.SpawnLocal(ctx, task.Named("local", spin())); return unit{} }))
		go func() {
			time.Sleep(time.Second)
			exectest.Equal(t, states(ex), []string{"*delay.Delay waiting", "local scheduled"})
		}()
		exectest.Run(t, ex, delay.For(2*time.Second))
	})
}

func TestTraceAddsRegionsAndLabels(t *testing.T) {
	if trace.IsEnabled() {
		t.Skip("go test is tracing")
	}
	var recorded, profile bytes.Buffer
	exectest.Is(t, trace.Start(&recorded), nil)
	ex := executor.New(task.Trace())
	h := task.Spawn(ex.NewQueue(executor.QueueConfig{Name: "q"}), task.Named("job", exectest.OnAStack(func(co *async.Co) error {
		async.Await(co, future.Yield())
		return pprof.Lookup("goroutine").WriteTo(&profile, 1)
	})))
	exectest.Is(t, exectest.Run(t, ex, task.Named("main", h)).Value, nil)
	trace.Stop()

	r, err := xtrace.NewReader(&recorded)
	exectest.Is(t, err, nil)
	var regions []string
	for ev, err := r.ReadEvent(); !errors.Is(err, io.EOF); ev, err = r.ReadEvent() {
		if err != nil {
			t.Fatal(err)
		}
		if ev.Kind() == xtrace.EventRegionEnd {
			regions = append(regions, ev.Region().Type)
		}
	}
	slices.Sort(regions)
	exectest.Equal(t, slices.Compact(slices.Clone(regions)), []string{"job", "main"})
	exectest.Equal(t, slices.Index(regions, "main"), 2)
	// Both the executor's goroutine and the body's carry the labels, and only meanwhile.
	exectest.Equal(t, strings.Count(profile.String(), `"queue":"q", "task":"job"`), 2)
	profile.Reset()
	exectest.Is(t, pprof.Lookup("goroutine").WriteTo(&profile, 1), nil)
	exectest.Equal(t, strings.Count(profile.String(), `"task":`), 0)
}
