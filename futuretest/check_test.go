package futuretest_test

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/waker"
)

type (
	probe  = futuretest.Probe[int]
	script = futuretest.Script[int]
)

// verdict returns the text of TestFuture's error, from a bubble, where hangs take no time.
func verdict[T any](t *testing.T, setup func() futuretest.Script[T]) (text string) {
	t.Helper()
	synctest.Test(t, func(*testing.T) { text = fmt.Sprint(futuretest.TestFuture(setup)) })
	return text
}

const passed = "<nil>"

func TestTheCheckerNamesACallThatBlocks(t *testing.T) {
	for want, spoil := range map[string]func(s *script, p *probe, block func()){
		"polled only when woken: Poll blocked": func(_ *script, p *probe, block func()) {
			p.OnPoll = func(*future.Context) { block() }
		},
		"dropped after 0 polls and steps: Drop blocked": func(_ *script, p *probe, block func()) { p.OnDrop = block },
		"dropped after 1 polls and steps: Drop blocked": func(s *script, p *probe, block func()) {
			s.Future = async.Func(func(co *async.Co) int {
				defer func() {
					if !p.Finished() {
						block()
					}
				}()
				return async.Await(co, p)
			})
		},
		"Poll of the later future blocked": func(s *script, _ *probe, block func()) {
			s.Later = func() future.Future[int] { return future.Lazy(func() int { block(); return 0 }) }
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			release, blocks := make(chan struct{}), 0
			err := futuretest.TestFuture(func() script {
				p := new(probe)
				s := script{Future: p, Steps: []func(){func() { p.Complete(1) }}}
				spoil(&s, p, func() { blocks++; <-release })
				return s
			})
			synctest.Wait()
			close(release)
			exectest.Contains(t, fmt.Sprint(err), want)
			exectest.Equal(t, blocks, 1)
		})
	}
}

func TestASlowStepIsNotABlockedPoll(t *testing.T) {
	exectest.Equal(t, verdict(t, func() script {
		p := new(probe)
		return script{Future: p, Steps: []func(){func() { time.Sleep(time.Hour); p.Complete(1) }}}
	}), passed)
}

func TestTheCheckerKeepsABodyUnderOneThreadLockState(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	exectest.Is(t, futuretest.TestFuture(func() script {
		p := new(probe)
		body := async.Func(func(co *async.Co) int { return async.Await(co, p) })
		body.Poll(future.NewContext(new(futuretest.Waker))) // started by setup, and resumed by the play
		return script{Future: body, Steps: []func(){func() { p.Complete(1) }}}
	}), nil)
}

func TestAFatalStepOrAPanicInSetupReachesTheCaller(t *testing.T) {
	exectest.Panics(t, "boom", func() { _ = futuretest.TestFuture(func() script { panic("boom") }) })
	var wg sync.WaitGroup
	wg.Go(func() {
		err := futuretest.TestFuture(func() script { return script{Future: new(probe), Steps: []func(){runtime.Goexit}} })
		t.Errorf("TestFuture returned %v", err)
	})
	wg.Wait()
}

// yielding returns a Script whose future, once its output is there, yields up to
// limit times if the turn is used up.
func yielding(limit int, prompt bool) func() script {
	return func() script {
		p, there, yields := new(probe), false, 0
		return script{
			Future: future.PollFunc(func(ctx *future.Context) future.Poll[int] {
				if there && yields != limit && ctx.ShouldYield() {
					yields++
					ctx.Waker().Wake()
					return future.Pending[int]()
				}
				return p.Poll(ctx)
			}),
			Steps:  []func(){func() { there = true; p.Complete(1) }},
			Prompt: prompt,
		}
	}
}

func TestTheCheckerFindsAnOutputHeldBackByAUsedUpTurn(t *testing.T) {
	exectest.Contains(t, verdict(t, yielding(-1, false)), "with the turn used up: the future yields without making progress")
	exectest.Contains(t, verdict(t, yielding(1, true)), "with the turn used up: the future yielded instead")
	exectest.Equal(t, verdict(t, yielding(0, true)), passed)
}

func TestWorkAfterTheLastStepMayYield(t *testing.T) {
	for _, n := range []int{3, 1000, 20_000} {
		exectest.Equal(t, verdict(t, func() script {
			return script{Future: future.Loop(0, func(i int) bool { return i < n },
				func(i int) future.Future[int] { return future.Value(i + 1) })}
		}), passed)
	}
}

// A turnstile lets its waiters through in order once it is open. It has no cure for
// a waiter that is no longer polled, and may have another fault too.
type turnstile struct {
	fault string
	open  bool
	line  []*passage
}

type passage struct {
	*turnstile
	waker waker.Waker
}

func (s *turnstile) wakeFront() {
	if s.open && len(s.line) > 0 {
		s.line[0].waker.Wake()
	}
}

func (p *passage) Poll(ctx *future.Context) future.Poll[int] {
	if p.waker == nil {
		p.line = append(p.line, p)
	}
	p.waker = ctx.Waker()
	if p.open && p.line[0] == p {
		return future.Ready(1)
	}
	return future.Pending[int]()
}

func (p *passage) Drop() {
	if len(p.line) > 0 && p.line[0] == p && p.fault != "stays in line" {
		p.line = p.line[1:]
		if p.fault != "wakes nobody" {
			p.wakeFront()
		}
	}
}

func TestTheCheckerFindsALaterFutureThatIsStuck(t *testing.T) {
	for fault, want := range map[string]string{
		"stays in line": "dropped after 1 polls and steps, before a later future",
		"wakes nobody":  "dropped after 2 polls and steps, while a later future waits",
		"":              "kept but not polled from step 0",
	} {
		exectest.Contains(t, verdict(t, func() script {
			s := &turnstile{fault: fault}
			pass := func() future.Future[int] { return &passage{turnstile: s} }
			return script{Future: pass(), Later: pass, Steps: []func(){func() { s.open = true; s.wakeFront() }}}
		}), want+": the later future did not finish")
	}
}

func TestTheCheckerFindsLateWorkThatOvertakes(t *testing.T) {
	writes := func(ordered bool) func() script {
		return func() script {
			// A write that has started cannot be stopped. The first is slow.
			var stored int
			var slow []func()
			stalled := true
			write := func(v int) future.Future[int] {
				p := new(probe)
				land := func() { stored = v; p.Complete(v) }
				return future.OnFirstPoll(func(*future.Context) future.Future[int] {
					if stalled && (v == 1 || ordered) {
						slow = append(slow, land)
					} else {
						land()
					}
					return p
				})
			}
			return script{
				Future: write(1),
				Later:  func() future.Future[int] { return write(2) },
				Steps: []func(){func() {
					stalled = false
					for _, land := range slow {
						land()
					}
				}},
				Check: func(out future.Option[int]) error {
					if out.OK && stored != out.Value {
						return errors.New("overwritten")
					}
					return nil
				},
			}
		}
	}
	exectest.Contains(t, verdict(t, writes(false)), "dropped after 1 polls and steps, before a later future: overwritten")
	exectest.Equal(t, verdict(t, writes(true)), passed)
}

// A forgetful cannot describe itself in one state.
type forgetful struct {
	probe
	lost func(*probe) bool
}

func (f *forgetful) Describe() future.Wait {
	if f.lost(&f.probe) {
		panic("nothing to describe")
	}
	return future.Wait{What: "forgetful"}
}

func TestDescribeIsCalledInEveryState(t *testing.T) {
	for state, lost := range map[string]func(*probe) bool{
		"unpolled": func(p *probe) bool { return p.Polls()+p.Drops() == 0 },
		"waiting":  func(p *probe) bool { return p.Polls() > 0 && p.Drops() == 0 && !p.Finished() },
		"finished": (*probe).Finished,
		"dropped":  func(p *probe) bool { return p.Drops() > 0 },
	} {
		t.Run(state, func(t *testing.T) {
			exectest.Contains(t, verdict(t, func() script {
				f := &forgetful{lost: lost}
				return script{Future: f, Steps: []func(){func() { f.Complete(1) }}}
			}), "nothing to describe")
		})
	}
}
