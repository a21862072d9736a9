package stream_test

import (
	"runtime"
	"slices"
	"testing"

	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/stream"
)

// pairings are the ways to merge many streams two at a time.
var pairings = map[string]func([]stream.Stream[int]) stream.Stream[int]{
	"left fold": func(all []stream.Stream[int]) stream.Stream[int] {
		acc := all[0]
		for _, s := range all[1:] {
			acc = stream.Merge(acc, s)
		}
		return acc
	},
	"right fold": func(all []stream.Stream[int]) stream.Stream[int] {
		acc := all[len(all)-1]
		for _, s := range slices.Backward(all[:len(all)-1]) {
			acc = stream.Merge(s, acc)
		}
		return acc
	},
	"tree": mergeHalves,
}

func mergeHalves(all []stream.Stream[int]) stream.Stream[int] {
	if len(all) == 1 {
		return all[0]
	}
	return stream.Merge(mergeHalves(all[:len(all)/2]), mergeHalves(all[len(all)/2:]))
}

// A tap gives its number so many times, and records how it is used.
type tap struct {
	number, left int
	polls, drops int
	deepStack    bool
}

func (s *tap) PollNext(*future.Context) future.Poll[future.Option[int]] {
	s.polls++
	if s.number%1000 == 0 { // a sample, since this is slow
		s.deepStack = s.deepStack || runtime.Callers(50, make([]uintptr, 1)) > 0
	}
	if s.left == 0 {
		return future.Ready(future.None[int]())
	}
	s.left--
	return future.Ready(future.Some(s.number))
}

func (s *tap) Drop() { s.drops++ }

func openTaps(n, items int) (taps []*tap, streams []stream.Stream[int]) {
	for i := range n {
		s := &tap{number: i, left: items}
		taps, streams = append(taps, s), append(streams, s)
	}
	return taps, streams
}

// sharesOf takes 1,000 items for each of n taps, and counts those that each tap gave.
func sharesOf(t *testing.T, s stream.Stream[int], n int) []int {
	t.Helper()
	shares := make([]int, n)
	for _, number := range exectest.Run(t, executor.New(), stream.Collect(stream.Take(s, 1000*n))) {
		shares[number]++
	}
	return shares
}

func TestStreamsMergedInPairsGetEqualShares(t *testing.T) {
	for name, merge := range pairings {
		t.Run(name, func(t *testing.T) {
			_, streams := openTaps(8, 10_000)
			exectest.Equal(t, sharesOf(t, merge(streams), 8), slices.Repeat([]int{1000}, 8))
		})
	}
}

func TestLongManyMergesTakeLinearWorkAndNoStack(t *testing.T) {
	const n = 100_000
	for name, merge := range pairings {
		t.Run(name, func(t *testing.T) {
			taps, streams := openTaps(n, 1)
			// An item costs a call for each merge that it passes through, so a shallow
			// stack means linear work. Stop at the first sign of a deep one.
			deep := false
			items := stream.Map(merge(streams), func(i int) int { deep = deep || taps[i].deepStack; return i })
			stop := future.PollFunc(func(ctx *future.Context) future.Poll[future.Unit] {
				ctx.Wake(ctx.Waker())
				if deep {
					return future.Ready(future.Unit{})
				}
				return future.Pending[future.Unit]()
			})
			got := exectest.Run(t, executor.New(), stream.Collect(stream.TakeUntil(items, stop)))
			exectest.Equal(t, len(got), n)
			if i := slices.IndexFunc(taps, func(s *tap) bool { return s.deepStack || s.polls != 2 }); i >= 0 {
				t.Errorf("%+v, want two polls on a shallow stack", *taps[i])
			}
		})
	}
}

func TestAStartedMergeCanBeMergedAgain(t *testing.T) {
	_, streams := openTaps(4, 10_000)
	late := new(futuretest.Probe[int])
	started := stream.Merge(stream.Then(stream.Of(0), func(int) future.Future[int] { return late }), stream.Merge(streams[:3]...))
	exectest.Equal(t, futuretest.Step(t, stream.Next(started)).WantReady(), future.Some(0))
	again := stream.Merge(started, streams[3])
	defer stream.Drop(again)
	exectest.Equal(t, sharesOf(t, stream.Lend(again), 4), []int{1000, 1000, 1000, 1000})

	// The stream that has been waiting all along must reach the new merge with its wake.
	late.Complete(-1)
	next := exectest.Run(t, executor.New(), stream.Collect(stream.Take(stream.Lend(again), 10)))
	exectest.Equal(t, slices.Contains(next, -1), true)
}

func TestDroppingNestedMergesDropsEveryStreamOnce(t *testing.T) {
	for name, merge := range pairings {
		for when, items := range map[string]int{"unpolled": 0, "started": 3} {
			t.Run(name+"/"+when, func(t *testing.T) {
				taps, streams := openTaps(9, 10)
				inner := merge(streams[:8])
				for range items {
					futuretest.Step(t, stream.Next(inner)).WantReady()
				}
				outer := stream.Merge(inner, streams[8])
				stream.Drop(outer)
				stream.Drop(outer)
				for _, s := range taps {
					exectest.Equal(t, s.drops, 1)
				}
			})
		}
	}
}
