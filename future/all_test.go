package future_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

func ExampleAll2() {
	slow, broken := future.Never[future.Result[string]](), future.Value(future.Err[int](errors.New("no stock")))
	_, err := task.TryRun(context.Background(), executor.New(), future.All2(slow, broken))
	fmt.Println(err)
	// Output: no stock
}

func ExampleAll3() {
	name, age, admin := future.Value(future.Ok("Ann")), future.Value(future.Ok(41)), future.Value(future.Ok(true))
	user, _ := task.TryRun(context.Background(), executor.New(), future.All3(name, age, admin))
	fmt.Println(user.Get())
	// Output: Ann 41 true
}

func ExampleAll4() {
	item, count := future.Value(future.Ok("tea")), future.Value(future.Ok(2))
	price, paid := future.Value(future.Ok(3.5)), future.Value(future.Ok(false))
	order, _ := task.TryRun(context.Background(), executor.New(), future.All4(item, count, price, paid))
	fmt.Println(order.Get())
	// Output: tea 2 3.5 false
}

func ExampleOrValue() {
	name, advert := future.Value(future.Ok("Ann")), future.Value(future.Err[string](errors.New("down")))
	page, err := task.TryRun(context.Background(), executor.New(), future.All2(name, future.OrValue(advert, "no advert")))
	fmt.Println(page.First, page.Second, err)
	// Output: Ann no advert <nil>
}

// An upstream gives a probe, whose drops tell whether it was discarded.
type upstream = futuretest.Probe[future.Result[*probe]]

// playJoin completes n inputs in order, up to the one that fails, which may be none. Each
// input must end as either a dropped future or a discarded value.
func playJoin[T any](t *testing.T, n int, join func(in []upstream) future.Future[future.Result[T]]) {
	for failing := range n + 1 {
		exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[future.Result[T]] {
			in, values := make([]upstream, n), make([]probe, n)
			s := futuretest.Script[future.Result[T]]{Future: join(in), NoLeaks: true, Prompt: true}
			for i := range min(failing+1, n) {
				r := future.Ok(&values[i])
				if i == failing {
					r.Err = io.EOF
				}
				s.Steps = append(s.Steps, func() { in[i].Complete(r) })
			}
			s.Check = func(out future.Option[future.Result[T]]) error {
				if out.OK && errors.Is(out.Value.Err, io.EOF) != (failing < n) {
					return fmt.Errorf("the error is %w", out.Value.Err)
				}
				out.Drop()
				for i := range in {
					if in[i].Drops()+values[i].Drops() != 1 || in[i].Finished() != (values[i].Drops() == 1) {
						return fmt.Errorf("input %d: %d drops and %d discards", i, in[i].Drops(), values[i].Drops())
					}
				}
				return nil
			}
			return s
		}), nil)
	}
}

func TestTypedJoinsFailFastAndReleaseEverythingOnce(t *testing.T) {
	type p = *probe
	playJoin(t, 2, func(in []upstream) future.Future[future.Result[future.Pair[p, p]]] {
		return future.All2(&in[0], &in[1])
	})
	playJoin(t, 3, func(in []upstream) future.Future[future.Result[future.Triple[p, p, p]]] {
		return future.All3(&in[0], &in[1], &in[2])
	})
	playJoin(t, 4, func(in []upstream) future.Future[future.Result[future.Quad[p, p, p, p]]] {
		return future.All4(&in[0], &in[1], &in[2], &in[3])
	})
}

func TestOrValueDiscardsWhatItDoesNotGive(t *testing.T) {
	for _, err := range []error{nil, io.EOF} {
		exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[future.Result[*probe]] {
			in, value, spare := new(upstream), new(probe), new(probe)
			return futuretest.Script[future.Result[*probe]]{
				Future: future.OrValue(in, spare), Prompt: true, NoLeaks: true,
				Steps: []func(){func() { in.Complete(future.Result[*probe]{Value: value, Err: err}) }},
				Check: func(out future.Option[future.Result[*probe]]) error {
					want := value
					if err != nil {
						want = spare
					}
					if out.OK && (out.Value != future.Ok(want) || want.Drops() > 0) {
						return errors.New("the output is wrong, or was discarded")
					}
					out.Drop()
					if spare.Drops() != 1 || in.Drops()+value.Drops() != 1 {
						return errors.New("something was not released once")
					}
					return nil
				},
			}
		}), nil)
	}
}

func TestTypedJoinsNameThemselvesInAMistake(t *testing.T) {
	exectest.Panics(t, "future.All3: nil future", func() { future.All3[int, int, int](ok(1), ok(2), nil) })
	exectest.Panics(t, "future.OrValue: nil future", func() { future.OrValue(nil, 1) })
	join := future.All2(ok(1), ok(2))
	ready(t, join)
	future.Drop(join)
	exectest.Panics(t, "future.All2: polled after", func() { join.Poll(future.NewContext(waker.Noop())) })
}

func TestTypedJoinsLeakNothingUnderCancellation(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 10, Cancel: true}, func(ex *sim.Executor) error {
		var made []*probe
		fresh := func() *probe { made = append(made, new(probe)); return made[len(made)-1] }
		call := func(err error) future.Future[future.Result[*probe]] {
			return async.Spawn(ex, func(co *async.Co) (*probe, error) {
				async.Sleep(co, time.Second)
				return fresh(), err
			})
		}
		out, err := task.TryRun(t.Context(), ex, future.All4(call(nil), future.OrValue(call(io.EOF), fresh()),
			future.All2(call(nil), call(nil)), future.All3(call(nil), call(nil), call(nil))))
		if err != nil && !ex.Injected() {
			return err
		}
		future.Discard(out)
		for _, p := range made {
			if p.Drops() != 1 {
				return fmt.Errorf("a value was discarded %d times", p.Drops())
			}
		}
		return nil
	})
}
