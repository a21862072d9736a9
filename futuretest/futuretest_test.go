package futuretest_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/channelexec"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// A gate is a hand-written future, with one of several faults.
type gate struct {
	fault      string
	open, held bool
	polls      int
	waker      waker.Waker
}

func (g *gate) Poll(ctx *future.Context) future.Poll[int] {
	g.polls++
	if g.open || g.fault == "takes any poll for a wake" && g.polls > 1 {
		g.held = false
		return future.Ready(1)
	}
	if g.waker == nil || g.fault != "keeps its first waker" {
		g.waker = ctx.Waker()
	}
	g.held = true
	if g.fault == "spins" {
		g.waker.Wake()
	}
	return future.Pending[int]()
}

func (g *gate) Drop() {
	if g.fault == "cannot be dropped unpolled" {
		g.waker.Wake()
	}
	g.held = g.held && g.fault == "leaks when dropped"
}

func gateScript(fault string) func() futuretest.Script[int] {
	return func() futuretest.Script[int] {
		g := &gate{fault: fault}
		return futuretest.Script[int]{
			Future: g,
			Steps: []func(){func() {
				g.open = fault != "never finishes"
				if g.waker != nil && fault != "forgets to wake" {
					g.waker.Wake()
				}
			}},
			Check: func(future.Option[int]) error {
				if g.held {
					return errors.New("still held")
				}
				return nil
			},
		}
	}
}

func TestTheCheckerFindsEachFault(t *testing.T) {
	exectest.Is(t, futuretest.TestFuture(gateScript("")), nil)
	for fault, want := range map[string]string{
		"forgets to wake":            "polled only when woken: the future could go on",
		"keeps its first waker":      "with extra polls and new wakers before step 0: the future could go on",
		"takes any poll for a wake":  "ready before step 0",
		"leaks when dropped":         "dropped after 1 polls and steps: still held",
		"cannot be dropped unpolled": "dropped after 0 polls and steps: panic",
		"never finishes":             "still pending",
		"spins":                      "wakes itself without end",
	} {
		exectest.Contains(t, fmt.Sprint(futuretest.TestFuture(gateScript(fault))), want)
	}
}

func TestTheLibrarysFuturesPassTheChecker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[int] {
			var m lock.Mutex
			var n lock.Notify
			held, _ := m.TryLock()
			tx, rx := channel.New[int](1)
			promise, promised := future.NewPromise[int]()
			return futuretest.Script[int]{
				Future: async.Func(func(co *async.Co) int {
					defer async.Await(co, m.Lock()).Unlock()
					async.Await(co, future.Join2(future.Share(n.Wait()), delay.Timeout(time.Second, future.Never[int]())))
					first := async.Await(co, future.Race(rx.Recv(), future.Never[future.Result[int]]()))
					rest := async.Await(co, stream.Collect(stream.Merge(rx, stream.Of(3))))
					return first.Value + len(rest) + async.Await(co, promised).Value
				}),
				Steps: []func(){
					held.Unlock, n.NotifyOne,
					func() { time.Sleep(time.Second); synctest.Wait() },
					func() { _ = tx.TrySend(10) }, tx.Close,
					func() { promise.Resolve(100) },
				},
				Check: func(out future.Option[int]) error {
					if _, free := m.TryLock(); !free || out.OK && out.Value != 111 {
						return fmt.Errorf("output %v, unlocked %t", out, free)
					}
					return nil
				},
			}
		}), nil)
	})
}

// A faulty is a LocalExecutor with something broken around it.
type faulty struct {
	task.Executor
	fault string
}

func (f faulty) Drive(ctx context.Context, root *task.Runnable) error {
	switch f.fault {
	case "hides ErrRunning":
		if err := f.Executor.Drive(ctx, root); err != nil {
			return errors.New("no")
		}
		return nil
	case "returns at once":
		return nil
	case "has one use":
		defer f.Executor.(*executor.LocalExecutor).Close() //nolint:errcheck // always nil
	}
	return f.Executor.Drive(ctx, root)
}

func (f faulty) Submit(r *task.Runnable) {
	if f.fault != "loses spawns" {
		f.Executor.Submit(r)
	}
}

func TestTheSuiteFindsEachFault(t *testing.T) {
	suite := func(fault string) string {
		return fmt.Sprint(futuretest.TestExecutor(func(opts ...task.Option) faulty {
			if fault == "refuses a burst" {
				ex, _ := channelexec.New(append(opts, task.MaxTasks(1024))...)
				return faulty{Executor: ex}
			}
			return faulty{executor.New(opts...), fault}
		}))
	}
	for fault, want := range map[string]string{
		"hides ErrRunning": "a second Run is refused",
		"returns at once":  "returned before its root task had ended",
		"has one use":      "Run returns the output and can be repeated",
		"refuses a burst":  "a burst of spawns all run",
	} {
		exectest.Contains(t, suite(fault), want)
	}
	synctest.Test(t, func(t *testing.T) { // so that the hang takes no time
		exectest.Contains(t, suite("loses spawns"), "did not finish")
	})
}

func TestTheCheckerFindsAStaleWakerInAnEarlyStage(t *testing.T) {
	exectest.Contains(t, fmt.Sprint(futuretest.TestFuture(func() futuretest.Script[int] {
		first, second := gateScript("keeps its first waker")(), gateScript("")()
		return futuretest.Script[int]{
			Future: future.Then(first.Future, func(int) future.Future[int] { return second.Future }),
			Steps:  append(first.Steps, second.Steps...),
		}
	})), "before step 0")
}
