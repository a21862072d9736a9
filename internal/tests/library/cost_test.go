package library_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/task"
)

func plus(p future.Pair[int, int]) int { return p.First + p.Second }

// successor returns a chain, since a Then may yield before it goes on with one.
func successor(n int) future.Future[int] {
	return future.Map(future.Value(n), func(n int) int { return n + 1 })
}

// A nesting wraps a future in one more level, which adds one to its output.
type nesting struct {
	name  string
	depth int
	wrap  func(acc future.Future[int]) future.Future[int]
}

var nestings = []nesting{
	{"left joins", 10_000, func(acc future.Future[int]) future.Future[int] {
		return future.Map(future.Join2(acc, future.Value(1)), plus)
	}},
	{"right joins", 2000, func(acc future.Future[int]) future.Future[int] {
		return future.Map(future.Join2(future.Value(1), acc), plus)
	}},
	{"races", 2000, func(acc future.Future[int]) future.Future[int] {
		return future.Then(future.Race(acc, future.Never[int]()), successor)
	}},
	{"timeouts", 2000, func(acc future.Future[int]) future.Future[int] {
		return future.Then(delay.Timeout(time.Hour, acc), func(r future.Result[int]) future.Future[int] { return successor(r.Value) })
	}},
	{"bodies", 1000, func(acc future.Future[int]) future.Future[int] {
		return async.Func(func(co *async.Co) int {
			before := async.Await(co, future.Value(1)) + async.Await(co, future.Value(1))
			return before + async.Await(co, acc) + async.Await(co, future.Value(0)) + async.Await(co, future.Value(-1))
		})
	}},
}

// A meter counts the polls of a future.
type meter struct {
	future.Future[int]
	polls *int
}

func (m meter) Poll(ctx *future.Context) future.Poll[int] { *m.polls++; return m.Future.Poll(ctx) }
func (m meter) Drop()                                     { future.Drop(m.Future) }

// build returns a nest around core, with a meter at every hundredth level.
func (n nesting) build(core future.Future[int], polls *int) future.Future[int] {
	for level := 1; level <= n.depth; level++ {
		core = n.wrap(core)
		if level%100 == 0 {
			core = meter{core, polls}
		}
	}
	return core
}

// Each poll of the root goes down through the levels that are left. If the number of
// polls grew with the depth, the work would grow with its square.
func TestLongADeepNestTakesLinearWorkWithAnyTurn(t *testing.T) {
	const pollsPerLevel = 40
	for _, n := range nestings {
		for _, turn := range []time.Duration{time.Nanosecond, time.Millisecond, time.Hour} {
			for _, k := range exectest.Kinds() {
				t.Run(fmt.Sprintf("%s/%v/%s", n.name, turn, k.Name), func(t *testing.T) {
					polls, limit := 0, pollsPerLevel*n.depth/100
					nest := n.build(future.Value(0), &polls)
					defer future.Drop(nest)
					// Gives up at the limit, since quadratic work would take minutes.
					got := exectest.Run(t, k.New(task.Turn(turn)), future.PollFunc(func(ctx *future.Context) future.Poll[int] {
						if polls > limit {
							future.Drop(nest)
							return future.Ready(-1)
						}
						return nest.Poll(ctx)
					}))
					if got != n.depth || polls > limit {
						t.Errorf("got %d after %d polls, want %d within %d", got, polls, n.depth, limit)
					}
				})
			}
		}
	}
}

// The extra steps that depth earns must run out, even when there is always more to do.
func TestADeepNestStillYieldsToATimer(t *testing.T) {
	const patience = 5_000_000 // steps
	for _, n := range nestings {
		n.depth = 1000
		for _, k := range exectest.Kinds() {
			t.Run(n.name+"/"+k.Name, func(t *testing.T) {
				steps := 0
				busy := future.Loop(0, func(int) bool { steps++; return steps < patience }, future.Value[int])
				// The timer starts only when the innermost level has been reached.
				alarm := delay.For(time.Millisecond)
				nest := n.build(busy, new(int))
				timer := future.PollFunc(func(ctx *future.Context) future.Poll[future.Unit] {
					if steps == 0 {
						ctx.Wake(ctx.Waker())
						return future.Pending[future.Unit]()
					}
					return alarm.Poll(ctx)
				})
				exectest.Run(t, k.New(), future.Select2(nest, future.Finally(timer, alarm.Drop)))
				if steps == 0 || steps >= patience {
					t.Errorf("the loop took %d steps, want it stopped on its way to %d", steps, patience)
				}
			})
		}
	}
}
