package inspect_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/internal/diag/inspect"
	"github.com/futures/futures/internal/diag/names"
	"github.com/futures/futures/internal/rt/loop"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/internal/tests/exectest"
)

// start returns a Loop with one task, which is ready for its first poll.
func start(t *testing.T, enable func(*inspect.Options), script func(*poll.Context) bool) (*loop.Loop, *exectest.Probe) {
	l := loop.New(nil, nil, []func(*sched.Config){func(c *sched.Config) { enable(inspect.Enable(c)) }})
	t.Cleanup(l.Close)
	p := exectest.NewProbe(script)
	l.Main().Spawn(nil, &p.Task)
	return l, p
}

func pollOnce(l *loop.Loop) { _, _ = l.Step(func() { l.Collect(); l.RunNext(l.Main()) }) }

func TestDumpedBeforeDuringAndAfterAPoll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		resume := make(chan struct{})
		l, p := start(t, (*inspect.Options).EnableDebug, func(c *poll.Context) bool {
			inspect.SetName(c, "named")
			<-resume
			return false
		})
		want := func(name string, state inspect.State, age time.Duration) {
			t.Helper()
			got := inspect.Tasks(&l.Set)
			exectest.Equal(t, got[0].Wait == nil, state == inspect.Running)
			got[0].Site, got[0].Wait = "", nil
			exectest.Equal(t, got, []inspect.Info{{ID: 1, Name: name, Queue: "default", State: state, Age: age}})
		}
		want(names.OfTask(&p.Task), inspect.Scheduled, 0)
		go pollOnce(l)
		synctest.Wait()
		want("named", inspect.Running, 250*time.Millisecond) // the dump gave up waiting for the poll
		close(resume)
		synctest.Wait()
		want("named", inspect.Waiting, 250*time.Millisecond)
		p.Cancel()
		pollOnce(l)
		exectest.Equal(t, len(inspect.Tasks(&l.Set)), 0)
	})
}

func TestStalledInOnePollOfTwo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stalls, pause := make(chan inspect.Stall, 2), time.Minute
		l, p := start(t, func(o *inspect.Options) {
			o.StallAfter, o.OnStall = time.Second, func(s inspect.Stall) { stalls <- s }
		}, func(*poll.Context) bool { time.Sleep(pause); return false })
		pollOnce(l)
		pause = 0
		p.Wake()
		pollOnce(l)
		time.Sleep(time.Minute)
		exectest.Equal(t, len(stalls), 1)
		s := <-stalls
		exectest.Equal(t, s.Duration, time.Second)
		exectest.Contains(t, string(s.Stack), "time.Sleep")
	})
}
