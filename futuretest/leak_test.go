package futuretest_test

import (
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// around returns a script, with NoLeaks, for a future that is built around a probe.
func around(build func(*probe) future.Future[int]) func() script {
	return func() script {
		p := new(probe)
		return script{Future: build(p), Steps: []func(){func() { p.Complete(1) }}, NoLeaks: true}
	}
}

func TestAKeptContextIsCaught(t *testing.T) {
	for name, use := range map[string]func(*future.Context, waker.Waker){
		"Waker":       func(ctx *future.Context, _ waker.Waker) { ctx.Waker().Wake() },
		"Wake":        func(ctx *future.Context, w waker.Waker) { ctx.Wake(w) },
		"ShouldYield": func(ctx *future.Context, w waker.Waker) { ctx.ShouldYield(); w.Wake() },
		"YieldIfDue":  func(ctx *future.Context, w waker.Waker) { ctx.YieldIfDue(); w.Wake() },
		"SpawnLocal":  func(ctx *future.Context, w waker.Waker) { task.SpawnLocal(ctx, future.Value(1)); w.Wake() },
	} {
		t.Run(name, func(t *testing.T) {
			exectest.Contains(t, verdict(t, func() script {
				step, open := func() {}, false
				return script{Future: future.PollFunc(func(ctx *future.Context) future.Poll[int] {
					if open {
						return future.Ready(1)
					}
					w := ctx.Waker()
					step = func() { use(ctx, w) } //futurevet:ignore the misuse under test
					return future.Pending[int]()
				}), Steps: []func(){func() { open = true; step() }}}
			}), "polled only when woken: a Context was used after its poll")
		})
	}
}

func TestALeakedTimerOrChildIsCaught(t *testing.T) {
	hour := func() future.Future[int] {
		return future.Map(delay.For(time.Hour), func(future.Unit) int { return 0 })
	}
	for want, build := range map[string]func(*probe) future.Future[int]{
		"polled only when woken: a timer of 1h0m0s was left": func(p *probe) future.Future[int] {
			return future.Race(p, future.Lend(hour()))
		},
		"dropped after 1 polls and steps: a timer of 1h0m0s was left": func(p *probe) future.Future[int] {
			return future.Lend(future.Race(p, hour()))
		},
		"polled only when woken: a child task was left": func(p *probe) future.Future[int] {
			return future.OnFirstPoll(func(ctx *future.Context) future.Future[int] { task.SpawnLocal(ctx, hour()); return p })
		},
		"dropped after 1 polls and steps: a child task was left": func(p *probe) future.Future[int] {
			return async.Func(func(co *async.Co) int {
				child := task.SpawnLocal(co.Context(), hour())
				v := async.Await(co, p)
				child.Cancel() // which should have been deferred
				return v
			})
		},
	} {
		exectest.Contains(t, verdict(t, around(build)), want)
	}
}

func TestWhatIsStoppedDetachedOrBorrowedIsNoLeak(t *testing.T) {
	exectest.Equal(t, verdict(t, around(func(p *probe) future.Future[int] {
		return async.Func(func(co *async.Co) int {
			task.SpawnLocal(co.Context(), delay.For(time.Hour)).Detach()
			defer async.GoLocal(co, func(co *async.Co) {
				async.Await(co, task.SpawnLocal(co.Context(), delay.For(time.Hour)))
			}).Cancel()
			return async.Await(co, delay.Timeout(time.Hour, p)).Value
		})
	})), passed)
	exectest.Equal(t, verdict(t, func() script {
		s := around(func(p *probe) future.Future[int] {
			return future.Lend(future.Map(delay.Timeout(time.Hour, p), valueOf))
		})()
		s.NoLeaks = false
		return s
	}), passed)
}

func valueOf(r future.Result[int]) int { return r.Value }
