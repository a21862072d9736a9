package executor_test

import (
	"encoding/json"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

//futurevet:ignore-file blocking time.Sleep stands for computing

// In these tests time.Sleep stands for computing: it moves the clock of the
// synctest bubble while the executor stays in its poll.

const (
	us = time.Microsecond
	ms = time.Millisecond
)

type unit = future.Unit

// worker computes for ever, in steps. If greedy it uses its whole turn, and
// otherwise it yields after every step.
func worker(step time.Duration, greedy bool) future.Future[unit] {
	return future.PollFunc(func(ctx *future.Context) future.Poll[unit] {
		for time.Sleep(step); greedy && !ctx.ShouldYield(); {
			time.Sleep(step)
		}
		ctx.Wake(ctx.Waker())
		return future.Pending[unit]()
	})
}

func queue(ex *executor.LocalExecutor, shares int) *executor.Queue {
	return ex.NewQueue(executor.QueueConfig{Shares: shares})
}

// steps gives ex d of time, and returns the share of it that q got.
func steps(t *testing.T, ex *executor.LocalExecutor, d time.Duration, q *executor.Queue) float64 {
	t.Helper()
	before, start := q.Stats().Runtime, time.Now()
	_, err := ex.Step(d)
	exectest.Is(t, err, nil)
	return float64(q.Stats().Runtime-before) / float64(time.Since(start))
}

func near(t *testing.T, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 0.05*want {
		t.Errorf("the share of time is %.3f, want %.3f within 5%%", got, want)
	}
}

// stepped runs test in a bubble with an executor that it closes afterwards.
func stepped(t *testing.T, test func(*testing.T, *executor.LocalExecutor), opts ...task.Option) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New(opts...)
		test(t, ex)
		exectest.Is(t, ex.Close(), nil)
	})
}

func TestTimeFollowsShares(t *testing.T) {
	for _, c := range []struct {
		shares, tasks int
		greedy        bool
	}{{1000, 50, true}, {250, 1, true}, {250, 50, false}, {100, 1, false}, {0, 7, false}} {
		stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
			q := queue(ex, c.shares)
			for range c.tasks {
				task.Spawn(q, worker(30*us, c.greedy))
			}
			task.Spawn(queue(ex, 500), worker(70*us, true))
			shares := float64(q.Stats().Shares)
			near(t, steps(t, ex, 300*ms, q), shares/(shares+500))
		})
	}
}

func TestATurnOfBareYieldsIsNotFree(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		idlers, working := queue(ex, 100), queue(ex, 300)
		task.Spawn(idlers, worker(0, false)) // the clock stands still in its turns
		task.Spawn(working, worker(100*us, true))
		steps(t, ex, 80*ms, working)
		near(t, float64(working.Stats().Turns)/80, 0.75)
	})
}

func TestNewSharesApplyAtOnce(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		q := queue(ex, 1)
		task.Spawn(q, worker(100*us, true))
		task.Spawn(ex, worker(100*us, true))
		steps(t, ex, 10*ms, q) // one turn at one share is a second of debt
		q.SetShares(1000)
		near(t, steps(t, ex, 200*ms, q), 0.5)
	})
}

func TestABriefSleepShedsNoDebt(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		napper := queue(ex, 100)
		async.Spawn(napper, func(co *async.Co) (unit, error) {
			for {
				time.Sleep(900 * us)
				async.Sleep(co, us)
			}
		})
		task.Spawn(queue(ex, 900), worker(100*us, true))
		near(t, steps(t, ex, 500*ms, napper), 0.1)
	})
}

func TestALongSleepEarnsNoCredit(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		sleeper := queue(ex, 0)
		task.Spawn(sleeper, future.Then(delay.For(200*ms), func(unit) future.Future[unit] { return worker(100*us, true) }))
		task.Spawn(ex, worker(100*us, true))
		steps(t, ex, 200*ms, sleeper)
		near(t, steps(t, ex, 100*ms, sleeper), 0.5)
	})
}

func TestAnUrgentQueueRunsWithinItsLatency(t *testing.T) {
	for _, bulkQueues := range []int{1, 5} {
		stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
			const latency = 200 * us
			for range bulkQueues {
				task.Spawn(queue(ex, 0), worker(us, true))
			}
			var worst time.Duration
			h := async.Spawn(ex.NewQueue(executor.QueueConfig{Latency: latency}), func(co *async.Co) (unit, error) {
				for i := range 50 {
					due := time.Now().Add(300*us + time.Duration(i)*7*us)
					async.Await(co, delay.Until(due))
					worst = max(worst, time.Since(due))
					time.Sleep(5 * us)
				}
				return unit{}, nil
			})
			exectest.Run(t, ex, h)
			if worst == 0 || worst > latency {
				t.Errorf("beside %d queues a timer was up to %v late, want at most %v", bulkQueues, worst, latency)
			}
		})
	}
}

func TestShouldYieldEndsTheTurn(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		turn := func() time.Duration {
			return exectest.Run(t, ex, exectest.Do(func(ctx *future.Context) time.Duration {
				start := time.Now()
				for !ctx.ShouldYield() {
					time.Sleep(10 * us)
				}
				return time.Since(start)
			}))
		}
		exectest.Equal(t, turn(), ms)
		asleep := ex.NewQueue(executor.QueueConfig{Latency: 400 * us})
		exectest.Equal(t, turn(), 200*us)
		exectest.Is(t, asleep.Remove(), nil)
		exectest.Equal(t, turn(), ms)
	})
}

func TestChildrenInheritTheQueueAndAreCounted(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		q := ex.NewQueue(executor.QueueConfig{Name: "q", Shares: 7})
		task.Spawn(ex, future.Lazy(func() unit { time.Sleep(3 * ms); return unit{} }))
		task.Spawn(q, exectest.Do(func(ctx *future.Context) unit {
			task.SpawnLocal(ctx, future.Never[unit]())
			task.Spawn(task.SpawnerOf(ctx), future.Yield())
			time.Sleep(100 * us)
			return unit{}
		}))
		steps(t, ex, time.Second, q)
		exectest.Equal(t, q.Stats(), executor.QueueStats{Name: "q", Shares: 7, Counters: executor.Counters{
			Live: 1, Spawned: 3, Finished: 2, Polls: 4, Turns: 1, Runtime: 100 * us, Delay: 3 * ms, MaxDelay: 3 * ms,
		}})
		text, err := json.Marshal(ex.Stats())
		exectest.Is(t, err, nil)
		exectest.Contains(t, string(text), `{"Live":1,"Spawned":4,`, `"Name":"default"`, `"Name":"q"`)
	})
}

func TestOnlyAnEmptyQueueCanBeRemoved(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		exectest.Is(t, ex.DefaultQueue().Remove(), executor.ErrQueueInUse)
		q := queue(ex, 0)
		h := task.Spawn(q, delay.For(time.Second))
		exectest.Is(t, q.Remove(), executor.ErrQueueInUse)
		exectest.Run(t, ex, future.Map(h, func(future.Result[unit]) unit {
			exectest.Is(t, q.Remove(), nil)
			exectest.Is(t, q.Remove(), nil)
			return unit{}
		}))
		exectest.Is(t, exectest.Run(t, ex, task.Spawn(q, future.Yield())).Err, task.ErrClosed)
		exectest.Equal(t, []int{len(ex.Stats().Queues), int(ex.Stats().Finished)}, []int{1, 3})
	})
}

func TestBadQueueSettingsPanic(t *testing.T) {
	ex := executor.New()
	exectest.Panics(t, "from 1 to 1000", func() { queue(ex, 1001) })
	exectest.Panics(t, "from 1 to 1000", func() { ex.DefaultQueue().SetShares(-1) })
	exectest.Panics(t, "negative Latency", func() { ex.NewQueue(executor.QueueConfig{Latency: -1}) })
	exectest.Equal(t, ex.ID() == executor.New().ID(), false)
}

func TestSharesHoldWhenTasksWakeEachOtherThroughALock(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		var m lock.Mutex
		q := queue(ex, 900)
		for range 2 {
			async.Spawn(q, func(co *async.Co) (unit, error) {
				for {
					guard := async.Await(co, m.Lock())
					async.Await(co, future.Yield())
					time.Sleep(ms)
					guard.Unlock()
				}
			})
		}
		task.Spawn(queue(ex, 100), worker(100*us, true))
		near(t, steps(t, ex, 300*ms, q), 0.9)
	})
}

func TestDelayIncludesTimeInTheInbox(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		q := queue(ex, 0)
		task.Spawn(ex, future.Lazy(func() unit { task.Spawn(q, future.Yield()); time.Sleep(100 * ms); return unit{} }))
		steps(t, ex, time.Second, q)
		exectest.Equal(t, q.Stats().MaxDelay, 100*ms)
	})
}

func TestTurnsFollowTheLeastLatencyThatIsLeft(t *testing.T) {
	stepped(t, func(t *testing.T, ex *executor.LocalExecutor) {
		turn := func() time.Duration {
			return exectest.Run(t, ex, exectest.Do(func(ctx *future.Context) time.Duration {
				start := time.Now()
				for !ctx.ShouldYield() {
					time.Sleep(10 * us)
				}
				return time.Since(start)
			}))
		}
		queues := make([]*executor.Queue, 3)
		for i := range queues {
			queues[i] = ex.NewQueue(executor.QueueConfig{Latency: time.Duration(i+1) * 200 * us})
		}
		for i, q := range queues {
			exectest.Equal(t, turn(), time.Duration(i+1)*100*us)
			exectest.Is(t, q.Remove(), nil)
		}
		exectest.Equal(t, turn(), ms)
	})
}
