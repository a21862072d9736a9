package futuretest_test

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

type (
	ints     = stream.Stream[int]
	nextPoll = future.Poll[future.Option[int]]
)

func ExampleTestStream() {
	fmt.Println(futuretest.TestStream(func() futuretest.StreamScript[[]int] {
		tx, rx := channel.New[int](1)
		return futuretest.StreamScript[[]int]{
			Stream:  stream.Chunks(rx, 2, time.Hour),
			Steps:   []func(){func() { _ = tx.TrySend(1) }, tx.Close},
			NoLeaks: true,
			Check: func(chunks [][]int, ended bool) error {
				if ended && len(chunks) != 1 {
					return fmt.Errorf("got %v, want one chunk", chunks)
				}
				return nil
			},
		}
	}))
	// Output: <nil>
}

// streamVerdict returns the text of TestStream's error for a stream that should give want.
// Time passes after each step.
func streamVerdict(t *testing.T, want []int, setup func() (ints, []func())) (text string) {
	t.Helper()
	synctest.Test(t, func(*testing.T) {
		text = fmt.Sprint(futuretest.TestStream(func() futuretest.StreamScript[int] {
			s, steps := setup()
			for i, step := range steps {
				steps[i] = func() { step(); time.Sleep(time.Second); synctest.Wait() }
			}
			return futuretest.StreamScript[int]{Stream: s, Steps: steps, NoLeaks: true, Check: func(got []int, ended bool) error {
				if len(got) > len(want) || !slices.Equal(got, want[:len(got)]) || ended && len(got) < len(want) {
					return fmt.Errorf("got %v, want %v", got, want)
				}
				return nil
			}}
		}))
	})
	return text
}

// overChannel adapts a channel that carries 1 and 2.
func overChannel(adapt func(ints) ints) func() (ints, []func()) {
	return func() (ints, []func()) {
		tx, rx := channel.New[int](2)
		return adapt(rx), []func(){func() { _ = tx.TrySend(1) }, func() { _ = tx.TrySend(2) }, tx.Close}
	}
}

type streamFunc func(*future.Context) nextPoll

func (f streamFunc) PollNext(ctx *future.Context) nextPoll { return f(ctx) }

func TestAFaultyStreamIsCaught(t *testing.T) {
	for want, spoil := range map[string]func(ints) streamFunc{
		"the stream could go on, but the waker": func(s ints) streamFunc {
			return func(ctx *future.Context) nextPoll { return s.PollNext(ctx.WithWaker(waker.Noop())) }
		},
		"with extra polls and new wakers": func(s ints) streamFunc {
			var first waker.Waker
			return func(ctx *future.Context) nextPoll {
				if first == nil {
					first = ctx.Waker()
				}
				return s.PollNext(ctx.WithWaker(first))
			}
		},
		"the stream had ended before step 0": func(ints) streamFunc { return stream.Of(1, 2).PollNext },
		"got [2], want [1 2]":                func(s ints) streamFunc { return stream.Skip(s, 1).PollNext },
		"the stream yields without making progress": func(s ints) streamFunc {
			return func(ctx *future.Context) nextPoll {
				if ctx.ShouldYield() {
					ctx.Waker().Wake()
					return nextPoll{}
				}
				return s.PollNext(ctx)
			}
		},
		"a Context was used after its poll": func(s ints) streamFunc {
			return func(ctx *future.Context) nextPoll {
				return s.PollNext(ctx.WithWaker(waker.Func(func() { ctx.Waker().Wake() })))
			}
		},
		"dropped after 1 polls and steps: a timer": func(s ints) streamFunc {
			return stream.TakeUntil(s, delay.For(time.Hour)).PollNext // without its Drop
		},
		"a child task was left running": func(s ints) streamFunc {
			return func(ctx *future.Context) nextPoll { task.SpawnLocal(ctx, future.Never[int]()); return s.PollNext(ctx) }
		},
	} {
		exectest.Contains(t, streamVerdict(t, []int{1, 2}, overChannel(func(s ints) ints { return spoil(s) })), want)
	}
}

func TestTheLibrarysStreamsKeepTheContract(t *testing.T) {
	slowly := func(v int) future.Future[int] { return future.Map(future.Yield(), func(future.Unit) int { return v }) }
	values := func(s stream.Stream[future.Result[int]]) ints { return stream.Map(s, valueOf) }
	setups := map[string]func() (ints, []func()){
		"Interval": func() (ints, []func()) {
			n := 0
			ticks := stream.Take(stream.Interval(time.Second, stream.MissedSkip), 2)
			return stream.Map(ticks, func(time.Time) int { n++; return n }), []func(){func() {}, func() {}}
		},
		"FromChan": func() (ints, []func()) {
			ch := make(chan int, 2)
			return stream.FromChan(ch), []func(){func() { ch <- 1 }, func() { ch <- 2 }, func() { close(ch) }}
		},
		"Of":      func() (ints, []func()) { return stream.Of(1, 2), nil },
		"Range":   func() (ints, []func()) { return stream.Range(1, 3, 1), nil },
		"FromSeq": func() (ints, []func()) { return stream.FromSeq(slices.Values([]int{1, 2})), nil },
		"Subscriber": func() (ints, []func()) {
			b := channel.NewBroadcast[int](2)
			return values(b.Subscribe()), []func(){func() { _ = b.Send(1) }, func() { _ = b.Send(2) }, b.Close}
		},
		"Watcher": func() (ints, []func()) {
			w := channel.NewWatch(1)
			return w.Subscribe(), []func(){func() { _ = w.Set(2) }, w.Close}
		},
		"Unordered": func() (ints, []func()) {
			u, p := new(stream.Unordered[int]), new(probe)
			u.Add(slowly(1))
			u.Add(p)
			u.Close()
			return u, []func(){func() {}, func() { p.Complete(2) }}
		},
	}
	for name, adapt := range map[string]func(ints) ints{
		"Receiver":      func(s ints) ints { return s },
		"Lend":          stream.Lend[int],
		"Filter":        func(s ints) ints { return stream.Filter(s, func(int) bool { return true }) },
		"Chain, Skip":   func(s ints) ints { return stream.Skip(stream.Chain(stream.Of(0), s), 1) },
		"Merge":         func(s ints) ints { return stream.Merge(s, stream.Of[int]()) },
		"Then":          func(s ints) ints { return stream.Then(s, slowly) },
		"MapConcurrent": func(s ints) ints { return stream.MapConcurrent(s, 2, slowly) },
		"MapUnordered":  func(s ints) ints { return stream.MapUnordered(s, 2, slowly) },
		"TakeUntil":     func(s ints) ints { return stream.TakeUntil(s, delay.For(time.Hour)) },
		"Throttle":      func(s ints) ints { return stream.Throttle(s, time.Millisecond) },
		"Chunks, FlatMap": func(s ints) ints {
			return stream.FlatMap(stream.Chunks(s, 2, time.Hour), func(c []int) ints { return stream.Of(c...) })
		},
		"Zip, Repeat": func(s ints) ints {
			return stream.Map(stream.Zip(s, stream.Repeat(0)), func(p future.Pair[int, int]) int { return p.First })
		},
		"Unfold": func(s ints) ints {
			type step = future.Option[future.Pair[int, ints]]
			return stream.Unfold(s, func(s ints) future.Future[step] {
				return future.Map(stream.Next(s), func(o future.Option[int]) step {
					return step{Value: future.Pair[int, ints]{First: o.Value, Second: s}, OK: o.OK}
				})
			})
		},
		"Generate": func(s ints) ints {
			return stream.Generate(func(co *async.Co, yield func(int)) {
				for v := range stream.Iter(co, s) {
					yield(v)
				}
			})
		},
	} {
		setups[name] = overChannel(adapt)
	}
	for name, setup := range setups {
		t.Run(name, func(t *testing.T) { exectest.Equal(t, streamVerdict(t, []int{1, 2}, setup), passed) })
	}
}
