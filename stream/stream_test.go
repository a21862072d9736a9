package stream_test

import (
	"io"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
)

type (
	probe = futuretest.Probe[int]
	unit  = future.Unit
	ints  = stream.Stream[int]
)

func collect[T any](t *testing.T, s stream.Stream[T]) []T {
	t.Helper()
	return futuretest.Step(t, stream.Collect(s)).WantReady()
}

func slowly(n int) future.Future[int] { return future.Map(future.Yield(), func(unit) int { return n }) }

func after(seconds int) future.Future[int] {
	return future.Map(delay.For(time.Duration(seconds)*time.Second), func(unit) int { return seconds })
}

// counter is an endless stream that records its drops.
type counter struct {
	probe
	n int
}

func (c *counter) PollNext(*future.Context) future.Poll[future.Option[int]] {
	c.n++
	return future.Ready(future.Some(c.n))
}

func TestSources(t *testing.T) {
	exectest.Equal(t, collect(t, stream.Of(1, 2)), []int{1, 2})
	exectest.Equal(t, collect(t, stream.Take(stream.Repeat("a"), 2)), []string{"a", "a"})
	exectest.Equal(t, collect(t, stream.Range(5, 0, -2)), []int{5, 3, 1})
	exectest.Equal(t, collect(t, stream.Range[int8](0, math.MaxInt8, 100)), []int8{0, 100})
	exectest.Equal(t, len(collect(t, stream.Range(0, 1, 0.1))), 10)
	exectest.Equal(t, collect(t, stream.FromSeq(slices.Values([]int{1, 2}))), []int{1, 2})
	exectest.Equal(t, collect(t, stream.Unfold(1, func(n int) future.Future[future.Option[future.Pair[int, int]]] {
		return future.Value(future.Option[future.Pair[int, int]]{Value: future.Pair[int, int]{First: -n, Second: 2 * n}, OK: n < 5})
	})), []int{-1, -2, -4})
	exectest.Equal(t, collect(t, stream.Generate(func(co *async.Co, yield func(int)) {
		yield(1)
		yield(async.Await(co, slowly(2)))
	})), []int{1, 2})

	ch := make(chan int)
	go func() { ch <- 1; ch <- 2; close(ch) }()
	exectest.Equal(t, exectest.Run(t, executor.New(), stream.Collect(stream.FromChan(ch))), []int{1, 2})
}

func TestDroppingASourceStopsIt(t *testing.T) {
	stopped := 0
	seq := stream.FromSeq(func(yield func(int) bool) {
		for yield(1) {
			continue
		}
		stopped++
	})
	generator := stream.Generate(func(_ *async.Co, yield func(int)) {
		defer func() { stopped++ }()
		for {
			yield(2)
		}
	})
	exectest.Equal(t, collect(t, stream.Chain(stream.Take(seq, 1), stream.Take(generator, 1))), []int{1, 2})
	exectest.Equal(t, stopped, 2)
	exectest.Panics(t, "boom", func() { collect(t, stream.FromSeq(func(func(int) bool) { panic("boom") })) })
}

// adapters gives, for each adapter, its first three items from 1, 2, 3, …
var adapters = map[string]struct {
	wrap func(ints) ints
	want []int
}{
	"Map":           {func(s ints) ints { return stream.Map(s, func(n int) int { return -n }) }, []int{-1, -2, -3}},
	"Filter":        {func(s ints) ints { return stream.Filter(s, func(n int) bool { return n%2 == 0 }) }, []int{2, 4, 6}},
	"Then":          {func(s ints) ints { return stream.Then(s, slowly) }, []int{1, 2, 3}},
	"FlatMap":       {func(s ints) ints { return stream.FlatMap(s, func(n int) ints { return stream.Range(1, n, 1) }) }, []int{1, 1, 2}},
	"Skip":          {func(s ints) ints { return stream.Skip(s, 2) }, []int{3, 4, 5}},
	"Take":          {func(s ints) ints { return stream.Take(s, 4) }, []int{1, 2, 3}},
	"TakeUntil":     {func(s ints) ints { return stream.TakeUntil(s, future.Never[unit]()) }, []int{1, 2, 3}},
	"Chain":         {func(s ints) ints { return stream.Chain(stream.Of(9), stream.Of[int](), s) }, []int{9, 1, 2}},
	"Merge":         {func(s ints) ints { return stream.Merge(s, stream.Repeat(9)) }, []int{1, 9, 2}},
	"Throttle":      {func(s ints) ints { return stream.Throttle(s, time.Second) }, []int{1, 2, 3}},
	"MapConcurrent": {func(s ints) ints { return stream.MapConcurrent(s, 2, slowly) }, []int{1, 2, 3}},
	"MapUnordered":  {func(s ints) ints { return stream.MapUnordered(s, 1, slowly) }, []int{1, 2, 3}},
	"Zip": {func(s ints) ints {
		return stream.Map(stream.Zip(s, stream.Then(stream.Repeat(10), slowly)), func(p future.Pair[int, int]) int { return p.First + p.Second })
	}, []int{11, 12, 13}},
	"Chunks": {func(s ints) ints { return stream.Map(stream.Chunks(s, 2, time.Hour), slices.Max) }, []int{2, 4, 6}},
}

func TestAdaptersGiveItemsAndPassOnDrops(t *testing.T) {
	for name, a := range adapters {
		t.Run(name, func(t *testing.T) {
			exectest.Each(t, func(t *testing.T, k exectest.Kind) {
				unpolled, source := new(counter), new(counter)
				stream.Drop(a.wrap(unpolled))
				exectest.Equal(t, exectest.Run(t, k.New(), stream.Collect(stream.Take(a.wrap(source), 3))), a.want)
				exectest.Equal(t, []int{unpolled.n, unpolled.Drops(), source.Drops()}, []int{0, 1, 1})
				if name != "Merge" {
					s := a.wrap(stream.Of(1, 2, 3))
					exectest.Run(t, k.New(), stream.Collect(s))
					exectest.Panics(t, "polled after", func() { collect(t, s) })
				}
			})
		})
	}
}

func TestItemsThatAreThrownAwayAreDropped(t *testing.T) {
	p := new(probe)
	two := func() stream.Stream[*probe] { return stream.Of(p, p) }
	stuck := func() stream.Stream[*probe] {
		return stream.Chain(two(), stream.Then(stream.Of(0), func(int) future.Future[*probe] { return future.Never[*probe]() }))
	}
	collect(t, stream.Filter(two(), func(*probe) bool { return false }))
	collect(t, stream.Take(two(), 0))
	collect(t, stream.Zip(two(), stream.Of[int]()))
	collect(t, stream.TakeUntil(stream.Of(p), future.Value(p)))
	for _, f := range []future.Future[bool]{
		future.Map(stream.Collect(stuck()), func([]*probe) bool { return true }),
		future.Map(stream.Collect(stream.Chunks(stuck(), 3, 0)), func([][]*probe) bool { return true }),
	} {
		s := futuretest.Step(t, f)
		s.WantPending()
		s.Drop()
	}
	failing := stream.Of(future.Ok(p), future.Err[*probe](io.EOF), future.Ok(p))
	exectest.Is(t, futuretest.Step(t, stream.TryCollect(failing)).WantReady().Err, io.EOF)
	exectest.Equal(t, p.Drops(), 7*2)
}

func TestLoopsOverReadyInputLetATimeoutFire(t *testing.T) {
	nothing := func(int) future.Future[unit] { return future.Value(unit{}) }
	for _, k := range exectest.Kinds() {
		for _, s := range []ints{
			stream.Repeat(1),
			stream.Filter(stream.Repeat(1), func(int) bool { return false }),
			stream.FlatMap(stream.Repeat(1), func(int) ints { return stream.Of[int]() }),
			stream.Map(stream.Chunks(stream.Repeat(unit{}), math.MaxInt, 0), func([]unit) int { return 0 }),
			stream.MapConcurrent(stream.Repeat(1), math.MaxInt, future.Value[int]),
		} {
			exectest.Is(t, exectest.Run(t, k.New(), delay.Timeout(time.Millisecond, stream.ForEach(s, nothing))).Err, delay.ErrTimeout)
		}
	}
}

func TestMergePollsOnlyTheStreamsThatWoke(t *testing.T) {
	idle := new(probe)
	merged := stream.Merge(stream.Then(stream.Of(0), func(int) future.Future[int] { return idle }), stream.Range(0, 100, 1))
	exectest.Equal(t, len(collect(t, stream.Take(merged, 100))), 100)
	exectest.Equal(t, idle.Polls(), 1)
}

func TestBreakDropsTheStream(t *testing.T) {
	source := new(counter)
	exectest.Equal(t, futuretest.Step(t, async.Func(func(co *async.Co) int {
		for n := range stream.Iter(co, source) {
			if n == 3 {
				break
			}
		}
		return source.Drops()
	})).WantReady(), 1)
}

func TestTryForEachStopsAtTheFirstError(t *testing.T) {
	source := new(counter)
	exectest.Is(t, futuretest.Step(t, stream.TryForEach(stream.Map(source, future.Ok), func(n int) future.Future[future.Result[unit]] {
		if n == 3 {
			return future.Value(future.Err[unit](io.EOF))
		}
		return future.Value(future.Ok(unit{}))
	})).WantReady().Err, io.EOF)
	exectest.Equal(t, []int{source.n, source.Drops()}, []int{3, 1})
	exectest.Is(t, futuretest.Step(t, stream.TryForEach(stream.Of(future.Err[unit](io.EOF)), func(unit) future.Future[future.Result[unit]] {
		panic("called for an error")
	})).WantReady().Err, io.EOF)
}

func TestBreakLeavesALentStream(t *testing.T) {
	s := stream.Of(future.Ok(1), future.Err[int](io.EOF), future.Ok(3))
	exectest.Is(t, futuretest.Step(t, async.Do(func(co *async.Co) error {
		for _, err := range stream.TryIter(co, stream.Lend(s)) {
			if err != nil {
				return err
			}
		}
		return nil
	})).WantReady().Err, io.EOF)
	exectest.Equal(t, collect(t, s), []future.Result[int]{{Value: 3}})
}

// times returns when, in seconds, each item of s came. The consumer takes stall
// over the first.
func times[T any](t *testing.T, k exectest.Kind, s stream.Stream[T], stall time.Duration) []float64 {
	return exectest.Run(t, k.New(), async.Func(func(co *async.Co) (at []float64) {
		start := delay.Now(co.Context())
		for range stream.Iter(co, s) {
			if at = append(at, delay.Now(co.Context()).Sub(start).Seconds()); len(at) == 1 {
				async.Sleep(co, stall)
			}
		}
		return at
	}))
}

func TestAnIntervalThatStallsForTenPeriods(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		for missed, want := range map[stream.Missed][]float64{
			stream.MissedBurst: slices.Concat([]float64{1}, slices.Repeat([]float64{11.5}, 10), []float64{12}),
			stream.MissedDelay: {1, 11.5, 12.5, 13.5},
			stream.MissedSkip:  {1, 11.5, 12, 13},
		} {
			exectest.Equal(t, times(t, k, stream.Take(stream.Interval(time.Second, missed), len(want)), 10500*time.Millisecond), want)
		}
	})
}

func TestChunksThrottleAndTakeUntilKeepTime(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		arrivals := func() ints { return stream.Then(stream.Of(1, 1, 1, 2, 10, 1), after) }
		exectest.Equal(t, times(t, k, stream.Chunks(arrivals(), 3, 4*time.Second), 0), []float64{3, 9, 16})
		exectest.Equal(t, times(t, k, stream.Throttle(stream.Of(1, 2, 3), 2*time.Second), 0), []float64{0, 2, 4})
		exectest.Equal(t, times(t, k, stream.TakeUntil(arrivals(), after(4)), 0), []float64{1, 2, 3})
	})
}

func TestMisusePanicsAtTheCall(t *testing.T) {
	s, results := stream.Of(1), stream.Of(future.Ok(1))
	for name, call := range map[string]func(){
		"Map":          func() { stream.Map[int, int](s, nil) },
		"Filter":       func() { stream.Filter(s, nil) },
		"Then":         func() { stream.Then[int, int](s, nil) },
		"FlatMap":      func() { stream.FlatMap[int, int](s, nil) },
		"MapUnordered": func() { stream.MapUnordered[int, int](s, 1, nil) },
		"Fold":         func() { stream.Fold(s, 0, nil) },
		"TryFold":      func() { stream.TryFold(results, 0, nil) },
		"ForEach":      func() { stream.ForEach(s, nil) },
		"TryForEach":   func() { stream.TryForEach(results, nil) },
		"Unfold":       func() { stream.Unfold[int, int](0, nil) },
		"FromSeq":      func() { stream.FromSeq[int](nil) },
		"Generate":     func() { stream.Generate[int](nil) },
		"Chain":        func() { stream.Chain(s, nil) },
	} {
		exectest.Panics(t, "stream."+name+": nil", call)
	}
	exectest.Panics(t, "stream.MapConcurrent: the limit", func() { stream.MapConcurrent(stream.Of(1), 0, slowly) })
	exectest.Panics(t, "stream.MapUnordered: the limit", func() { stream.MapUnordered(stream.Of(1), -1, slowly) })
	exectest.Panics(t, "stream.Chunks", func() { stream.Chunks(stream.Of(1), 0, 0) })
	exectest.Panics(t, "stream.Interval", func() { stream.Interval(0, stream.MissedSkip) })
	exectest.Panics(t, "stream.Range", func() { stream.Range(0, 1, 0) })
	exectest.Panics(t, "stream.Then: nil stream", func() { stream.Then(nil, slowly) })
}

func TestUnfoldDiscardsTheStateThatItHolds(t *testing.T) {
	first, second := new(probe), new(probe)
	s := stream.Unfold(first, func(*probe) future.Future[future.Option[future.Pair[int, *probe]]] {
		return future.Value(future.Some(future.Pair[int, *probe]{Second: second}))
	})
	collect(t, stream.Take(s, 1))
	exectest.Equal(t, []int{first.Drops(), second.Drops()}, []int{0, 1})

	stream.Drop(stream.Unfold(first, func(*probe) future.Future[future.Option[future.Pair[int, *probe]]] { return nil }))
	exectest.Equal(t, first.Drops(), 1)

	s = stream.Unfold(second, func(*probe) future.Future[future.Option[future.Pair[int, *probe]]] {
		return future.Value(future.None[future.Pair[int, *probe]]())
	})
	collect(t, s)
	exectest.Equal(t, second.Drops(), 1) // the function had taken it
}
