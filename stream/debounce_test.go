package stream_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

func TestDebounceGivesTheLastOfEachBurst(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		bursts := func() ints { return stream.Debounce(stream.Then(stream.Of(1, 2, 10, 11, 3), after), 4*time.Second) }
		exectest.Equal(t, times(t, k, bursts(), 0), []float64{7, 17, 27})
		exectest.Equal(t, exectest.Run(t, k.New(), stream.Collect(bursts())), []int{2, 10, 3})
	})
	exectest.Equal(t, len(collect(t, stream.Debounce(stream.Of[int](), time.Hour))), 0)
	exectest.Panics(t, "stream.Debounce", func() { stream.Debounce(stream.Of(1), -1) })
	exectest.Panics(t, "stream.Debounce", func() { stream.Debounce[int](nil, 1) })
}

func TestDebounceOfAnEndlessBurstYields(t *testing.T) {
	source := new(counter)
	got := exectest.Run(t, executor.New(), delay.Timeout(time.Millisecond, stream.Collect(stream.Debounce[int](source, time.Hour))))
	exectest.Is(t, got.Err, delay.ErrTimeout)
	exectest.Equal(t, source.Drops(), 1)
}

// A ledger is the items that a source has made, one after each of some pauses.
type ledger []*probe

func (l *ledger) source(pauses ...int) stream.Stream[*probe] {
	return stream.Map(stream.Then(stream.Of(pauses...), after), func(int) *probe {
		*l = append(*l, new(probe))
		return (*l)[len(*l)-1]
	})
}

func (l *ledger) check() error {
	for i, p := range *l {
		if p.Drops() != 1 {
			return fmt.Errorf("item %d was dropped %d times", i, p.Drops())
		}
	}
	return nil
}

func TestDebounceKeepsTheContract(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		second := func() { time.Sleep(time.Second); synctest.Wait() }
		exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[[]*probe] {
			made := new(ledger)
			return futuretest.Script[[]*probe]{
				Future: stream.Collect(stream.Take(stream.Debounce(made.source(0, 1, 100), 2*time.Second), 1)),
				Steps:  []func(){second, second, second},
				Check:  func(got future.Option[[]*probe]) error { future.Discard(got.Value); return made.check() },
			}
		}), nil)
	})
}

func TestDebounceLeaksNoItemWhereverItIsCancelled(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 3, Cancel: true, Deterministic: true}, func(ex *sim.Executor) error {
		made := new(ledger)
		got, err := task.Run(context.Background(), ex, stream.Collect(stream.Debounce(made.source(0, 1, 5, 1), 2*time.Second)))
		future.Discard(got)
		if !ex.Injected() && len(got) != 2 {
			return errors.Join(err, fmt.Errorf("got %d items", len(got)))
		}
		return made.check()
	})
}

// A search box asks only when the typing pauses, and at the end.
func ExampleDebounce() {
	typed := stream.Generate(func(co *async.Co, yield func(string)) {
		yield("g")
		yield("go")
		async.Sleep(co, time.Second)
		yield("gop")
		yield("gopher")
	})
	fmt.Println(task.Run(context.Background(), sim.New(0), stream.Collect(stream.Debounce(typed, 300*time.Millisecond))))
	// Output: [go gopher] <nil>
}
