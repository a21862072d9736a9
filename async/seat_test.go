package async_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"runtime/trace"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/google/go-cmp/cmp"
	xtrace "golang.org/x/exp/trace"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/exectest"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

// An op is one statement of a body. It may act on the task numbered on.
type op struct {
	Verb string
	On   int
}

var verbs = []string{
	"yield", "wait", "wake", "wake from outside", "sleep", "dawdle", "nest", "drop nested", "name", "dump",
	"spawn", "spawn from outside", "spawn started", "spawn on a goroutine", "cancel", "cancel in a poll", "detach", "panic",
}

// scripts returns scripts that use a few verbs, and yield a lot.
func scripts(r *rand.Rand) [][]op {
	chosen := []string{"yield", "yield", "yield"}
	for range 5 {
		chosen = append(chosen, verbs[r.IntN(len(verbs))])
	}
	all := make([][]op, 2+r.IntN(8))
	for i := range all {
		for range r.IntN(20) {
			all[i] = append(all[i], op{chosen[r.IntN(len(chosen))], r.IntN(20)})
		}
	}
	return all
}

// A play runs one script for each task, and logs all that happens.
type play struct {
	wrap    func(future.Future[int]) future.Future[int]
	ex      *executor.LocalExecutor
	handles []*task.JoinHandle[int]
	wakers  []waker.Waker
	cos     []*async.Co
	log     []string
}

func (p *play) note(what ...any) { p.log = append(p.log, fmt.Sprintln(what...)) }

func (p *play) body(script []op, opts ...async.Option) future.Future[int] {
	id := len(p.handles)
	p.wakers = append(p.wakers, waker.Noop())
	return p.wrap(async.Func(func(co *async.Co) int {
		p.cos = append(p.cos, co)
		defer p.note(id, "ends")
		for _, o := range script {
			p.note(id, o)
			p.do(co, id, o.Verb, o.On%len(p.handles))
		}
		return id
	}, opts...))
}

func (p *play) spawn(ctx *future.Context, f future.Future[int]) {
	p.handles = append(p.handles, task.SpawnLocal(ctx, f))
}

func yielder() future.Future[future.Unit] {
	return async.Func(func(co *async.Co) future.Unit { return async.Await(co, future.Yield()) })
}

func (p *play) do(co *async.Co, id int, verb string, on int) {
	switch verb {
	case "yield":
		async.Await(co, future.Yield())
	case "wait":
		polls := 0
		async.Await(co, future.PollFunc(func(ctx *future.Context) future.Poll[int] {
			p.wakers[id] = ctx.Waker()
			if polls++; polls > 1 {
				return future.Ready(0)
			}
			return future.Pending[int]()
		}))
	case "wake":
		co.Context().Wake(p.wakers[on])
	case "wake from outside":
		p.wakers[on].Wake()
	case "sleep":
		async.Sleep(co, time.Duration(on+1))
	case "dawdle":
		time.Sleep(time.Duration(on) * time.Microsecond)
	case "nest":
		async.Await(co, yielder())
	case "drop nested":
		async.Await(co, future.PollOnce(yielder()))
	case "name":
		async.Await(co, task.Named("named", future.Value(0)))
	case "dump":
		for _, info := range p.ex.Tasks() {
			p.note(info.Name == "named", info.State)
		}
	case "spawn":
		for i := range 6 {
			p.spawn(co.Context(), p.body([][]op{nil, nil, nil, {{"yield", 0}}, {{"wake", on}}, {{"cancel", on}}, {{"panic", 0}}}[i*on%7]))
		}
	case "spawn from outside":
		p.handles = append(p.handles, task.Spawn(p.ex, p.body([]op{{"yield", 0}, {"spawn", 0}, {"yield", 0}})))
	case "spawn started", "spawn on a goroutine":
		for range 1 + on%3 {
			p.spawn(co.Context(), p.body(nil))
		}
		if verb == "spawn started" {
			f := p.body([]op{{"yield", 0}, {"yield", 0}})
			f.Poll(future.NewContext(waker.Noop()))
			p.spawn(co.Context(), f)
		} else {
			p.spawn(co.Context(), p.body([]op{{"whereabouts", 0}}, async.OwnGoroutine()))
		}
	case "whereabouts":
		p.note(bytes.Contains(debug.Stack(), []byte("iter.Pull")))
	case "cancel":
		p.handles[on].Cancel()
	case "cancel in a poll":
		async.Await(co, &probe{OnPoll: func(ctx *future.Context) { p.handles[id].Cancel(); ctx.Wake(ctx.Waker()) }})
	case "detach":
		p.handles[on].Detach()
	case "panic":
		panic(id)
	}
}

func (p *play) run(t *testing.T, scripts [][]op) {
	p.ex = executor.New(task.OnPanic(func(e *task.PanicError) { p.note(e) }))
	exectest.Run(t, p.ex, future.Start(func(ctx *future.Context) future.Future[future.Unit] {
		for _, script := range scripts {
			p.spawn(ctx, p.body(script))
		}
		return delay.For(time.Hour)
	}))
	for _, h := range p.handles {
		p.note(h.Wait(t.Context()))
	}
	for _, co := range p.cos {
		exectest.Panics(t, "after its body ended", func() { co.Context() })
	}
	p.note(p.ex.Stats())
}

// A body inside a combinator has no seat, and so shows what must happen.
func TestSeatsChangeNothingThatATaskCanSee(t *testing.T) {
	for seed := range uint64(200) {
		synctest.Test(t, func(t *testing.T) {
			scripts := scripts(rand.New(rand.NewPCG(seed, 0)))
			bare := play{wrap: func(f future.Future[int]) future.Future[int] { return f }}
			wrapped := play{wrap: func(f future.Future[int]) future.Future[int] { return future.Finally(f, func() {}) }}
			bare.run(t, scripts)
			wrapped.run(t, scripts)
			if diff := cmp.Diff(wrapped.log, bare.log); diff != "" {
				t.Fatalf("seed %d (-wrapped +bare):\n%s", seed, diff)
			}
		})
	}
}

func TestANamedTaskIsNotShownRunningAfterItsPoll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ex := executor.New()
		var states []task.State
		for id := range 2 {
			task.Spawn(ex, async.Func(func(co *async.Co) int {
				async.Await(co, future.Yield()) // which seats it
				if id == 0 {
					async.Await(co, task.Named("named", future.Value(0)))
				}
				for range 10 {
					if async.Await(co, future.Yield()); id == 1 {
						for _, info := range ex.Tasks() {
							states = append(states, info.State)
						}
					}
				}
				return 0
			}))
		}
		exectest.Run(t, ex, task.Drain())
		exectest.Equal(t, slices.Compact(states), []task.State{task.Live})
	})
}

func TestASeatedTaskKeepsItsNameToTheEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var ex *executor.LocalExecutor
		var name string
		ex = executor.New(task.OnPanic(func(*task.PanicError) { name = ex.Tasks()[0].Name }))
		exectest.Run(t, ex, task.Spawn(ex, async.Func(func(co *async.Co) int {
			async.Await(co, future.Yield()) // which seats it
			panic(async.Await(co, task.Named("named", future.Value(0))))
		})))
		exectest.Equal(t, name, "named")
	})
}

func TestARunOfBodiesLetsGoOfFuturesAndOutputs(t *testing.T) {
	type blob [64]byte
	var weaks []weak.Pointer[blob]
	newBlob := func() *blob { b := new(blob); weaks = append(weaks, weak.Make(b)); return b }
	var kept []any
	synctest.Test(t, func(t *testing.T) {
		exectest.Run(t, executor.New(), async.Func(func(co *async.Co) int {
			var handles []*task.JoinHandle[*blob]
			for range 50 {
				captured, f := newBlob(), async.Func(func(*async.Co) *blob { return newBlob() })
				h := task.SpawnLocal(co.Context(), async.Func(func(*async.Co) byte { return captured[0] }))
				kept, handles = append(kept, h, f), append(handles, task.SpawnLocal(co.Context(), f))
			}
			for _, h := range handles {
				async.Await(co, h)
			}
			return 0
		}))
	})
	runtime.GC()
	exectest.Equal(t, slices.IndexFunc(weaks, func(w weak.Pointer[blob]) bool { return w.Value() != nil }), -1)
	runtime.KeepAlive(kept)
}

// switches returns how often the stacks switch while tasks bodies each yield so many times.
func switches(t *testing.T, tasks, yields int) (n int) {
	var recording bytes.Buffer
	if trace.IsEnabled() {
		t.Skip("go test is tracing")
	}
	exectest.Is(t, trace.Start(&recording), nil)
	synctest.Test(t, func(t *testing.T) {
		exectest.Run(t, executor.New(), future.Start(func(ctx *future.Context) future.Future[future.Unit] {
			for range tasks {
				task.SpawnLocal(ctx, async.Func(func(co *async.Co) int {
					for range yields {
						async.Await(co, future.Yield())
					}
					return 0
				}))
			}
			return task.Drain()
		}))
	})
	trace.Stop()
	events, err := xtrace.NewReader(&recording)
	for err == nil {
		var e xtrace.Event
		if e, err = events.ReadEvent(); err == nil && e.Kind() == xtrace.EventStateTransition {
			if s := e.StateTransition(); s.Resource.Kind == xtrace.ResourceGoroutine {
				// Every other wait, such as the collector's, gives a reason.
				if from, to := s.Goroutine(); from == xtrace.GoRunning && to == xtrace.GoWaiting && s.Reason == "" {
					n++
				}
			}
		}
	}
	exectest.Is(t, err, io.EOF)
	return n
}

func TestSeatsSaveSwitches(t *testing.T) {
	if n := switches(t, 10, 1000); n < 10_000 || n > 12_000 {
		t.Errorf("10,000 yields took %d switches, want about one each", n)
	}
	if n := switches(t, 10_000, 0); n > 2500 {
		t.Errorf("10,000 bodies that never wait took %d switches", n)
	}
}

func TestGoexitAmongSeatedBodiesEndsItsOwnTask(t *testing.T) {
	for exitAt := range 12 { // each leaves the gates in another tangle
		synctest.Test(t, func(t *testing.T) {
			ex, unwound := executor.New(), 0
			var handles []*task.JoinHandle[int]
			for id := range 3 {
				handles = append(handles, task.Spawn(ex, async.Func(func(co *async.Co) int {
					defer func() { unwound++ }()
					for step := 0; id != exitAt%3 || step < 20+exitAt; step++ {
						async.Await(co, future.Yield())
					}
					runtime.Goexit()
					return 0
				})))
			}
			go func() {
				exectest.Run(t, ex, future.Never[int]())
				t.Error("Run returned")
			}()
			for id, h := range handles {
				_, err := h.Wait(t.Context())
				exectest.Is(t, err, task.ErrCanceled)
				exectest.Equal(t, strings.Contains(err.Error(), "Goexit"), id == exitAt%3)
			}
			exectest.Equal(t, unwound, 3)
		})
	}
}

func TestACancelThatRacesWithARunOfBodiesLosesNoOutput(t *testing.T) {
	const bodies = 20_000
	var outputs [bodies]probe
	var ran [bodies]bool
	var handles [bodies]*task.JoinHandle[*probe]
	var canceler sync.WaitGroup
	exectest.Run(t, executor.New(), future.Start(func(ctx *future.Context) future.Future[future.Unit] {
		ending := make(chan int, bodies)
		for i := range handles {
			handles[i] = task.SpawnLocal(ctx, async.Func(func(*async.Co) *probe {
				ran[i] = true
				ending <- i
				return &outputs[i]
			}))
		}
		canceler.Go(func() {
			for i := range ending {
				handles[i].Cancel()
				handles[min(i+2, bodies-1)].Cancel()
			}
		})
		return future.Finally(task.Drain(), func() { close(ending) })
	}))
	canceler.Wait()
	for i, h := range handles {
		out, err := h.Wait(t.Context())
		given, dropped := out == &outputs[i], outputs[i].Drops() == 1
		if given == errors.Is(err, task.ErrCanceled) || given && dropped || ran[i] != (given || dropped) {
			t.Fatalf("body %d: ran=%v, given=%v, dropped=%v, err=%v", i, ran[i], given, dropped, err)
		}
	}
}
