package batch_test

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/futures/futures/batch"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/futuretest"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/sim"
)

// versions returns a table whose rows take ten seconds, and are numbered as they start.
func versions(opts ...batch.Option) *table {
	var n atomic.Int32
	return newTable(func(int) future.Future[result] { return after(10*time.Second, same(int(n.Add(1)))) }, opts...)
}

// loadsAt loads key 1 at each of the given seconds.
func loadsAt(tb *table, seconds ...time.Duration) future.Future[[]result] {
	var loads []future.Future[result]
	for _, s := range seconds {
		loads = append(loads, after(s*time.Second, tb.Load(1)))
	}
	return future.JoinAll(loads...)
}

func TestAValueLivesFromTheEndOfItsFetch(t *testing.T) {
	everywhere(t, func() future.Future[[]result] {
		return loadsAt(versions(batch.TTL(time.Minute)), 0, 5, 69, 71, 75)
	}, func(t *testing.T, got []result) {
		exectest.Equal(t, got, []result{{Value: 1}, {Value: 1}, {Value: 1}, {Value: 2}, {Value: 2}})
	})
}

func TestTheLeastRecentlyUsedValueGoesFirst(t *testing.T) {
	tb, ex := newTable(same, batch.MaxEntries(2)), sim.New(0)
	for _, key := range []int{1, 2, 1, 3, 1, 2} {
		exectest.Equal(t, exectest.Run(t, ex, tb.Load(key)), future.Ok(key))
	}
	exectest.Equal(t, exectest.Run(t, ex, each([]int{4, 5, 6}, tb.Load)), future.Ok([]int{4, 5, 6}))
	exectest.Equal(t, tb.batches, [][]int{{1}, {2}, {3}, {2}, {4, 5, 6}})
}

func TestAnExpiredValueGoesBeforeALiveOne(t *testing.T) {
	tb := versions(batch.MaxEntries(2), batch.TTL(time.Minute))
	at := func(s time.Duration, key int) future.Future[result] { return after(s*time.Second, tb.Load(key)) }
	exectest.Run(t, sim.New(0), future.JoinAll(at(0, 1), at(30, 2), at(60, 1), at(65, 3), at(80, 2)))
	exectest.Equal(t, tb.batches, [][]int{{1}, {2}, {3}})
}

func TestASharedCacheKeepsNoErrorAndNoFrozenTimeout(t *testing.T) {
	everywhere(t, func() future.Future[[]result] {
		var calls atomic.Int32
		tb := newTable(func(int) future.Future[result] {
			n := int(calls.Add(1))
			if n == 1 {
				return future.Value(future.Err[int](io.EOF))
			}
			return delay.TryTimeout(20*time.Second, after(10*time.Second, same(n)))
		}, batch.TTL(time.Hour))
		return future.JoinAll(tb.Load(1), after(time.Second, delay.TryTimeout(time.Second, tb.Load(1))), after(time.Minute, tb.Load(1)))
	}, func(t *testing.T, got []result) {
		exectest.Equal(t, got, []result{{Err: io.EOF}, {Err: delay.ErrTimeout}, {Value: 3}})
	})
}

func TestRequestsWithTheirOwnExecutorsOutliveTheFirstCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls atomic.Int32
		tb := newTable(func(int) future.Future[result] {
			return bridge.Go(func(ctx context.Context) (int, error) {
				n := int(calls.Add(1))
				select {
				case <-ctx.Done():
					return 0, ctx.Err()
				case <-time.After(time.Minute):
					return n, nil
				}
			})
		}, batch.TTL(time.Hour))
		request := func(ctx context.Context) <-chan future.Result[result] {
			defer synctest.Wait()
			return bridge.Chan(ctx, tb.Load(1))
		}
		ctx, leave := context.WithCancel(t.Context())
		first, second, third := request(ctx), request(t.Context()), request(t.Context())
		leave()
		exectest.Is(t, (<-first).Err, context.Canceled)
		a, b := (<-second).Value, (<-third).Value
		exectest.Equal(t, []result{a, b, (<-request(t.Context())).Value}, []result{{Value: 2}, {Value: 2}, {Value: 2}})
	})
}

func TestASharedCacheMakesNoRequestWaitForAnothersMiss(t *testing.T) {
	for _, shared := range []batch.Option{batch.TTL(time.Hour), batch.MaxEntries(9)} {
		for _, opts := range [][2]batch.Option{{shared, batch.Cache()}, {batch.Cache(), shared}} {
			everywhere(t, func() future.Future[[]result] {
				first, second := versions(opts[0], batch.Cache()), newTable(same, opts[1])
				return warm(future.JoinAll(seconds(through(1, first, second)), first.Load(2)), first)
			}, func(t *testing.T, got []result) { exectest.Equal(t, got[0], future.Ok(0)) })
		}
	}
}

func TestOnlyLiveEntriesKeepTheirValues(t *testing.T) {
	type page = [1 << 10]byte
	made := map[int]weak.Pointer[page]{}
	l := batch.New(func(keys []int) future.Future[future.Result[map[int]*page]] {
		pages := map[int]*page{}
		for _, key := range keys {
			pages[key] = new(page)
			made[key] = weak.Make(pages[key])
		}
		return future.Value(future.Ok(pages))
	}, batch.TTL(time.Minute), batch.MaxEntries(2))
	alive := func() []bool {
		runtime.GC()
		return []bool{made[1].Value() != nil, made[2].Value() != nil, made[3].Value() != nil}
	}
	ex := sim.New(0)
	exectest.Run(t, ex, future.All(l.Load(1), l.Load(2), l.Load(3)))
	exectest.Equal(t, alive(), []bool{false, true, true})
	l.Forget(2)
	exectest.Equal(t, alive(), []bool{false, false, true})
	exectest.Run(t, ex, after(time.Minute, l.Load(4)))
	exectest.Equal(t, alive(), []bool{false, false, false})
	runtime.KeepAlive(l)
}

func TestALoadFromASharedCacheKeepsTheContract(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exectest.Is(t, futuretest.TestFuture(func() futuretest.Script[result] {
			tb := versions(batch.TTL(time.Hour), batch.MaxEntries(1))
			other := bridge.Chan(t.Context(), tb.Load(1))
			synctest.Wait()
			return futuretest.Script[result]{
				Future: tb.Load(1),
				Steps:  []func(){func() { time.Sleep(time.Minute); synctest.Wait() }},
				Prompt: true,
				Check: func(got future.Option[result]) error {
					if r := (<-other).Value; r != future.Ok(1) || got.OK && got.Value != r || len(tb.batches) != 1 {
						return fmt.Errorf("got %v and %v from %v", got, r, tb.batches)
					}
					return nil
				},
			}
		}), nil)
	})
}

func TestBoundsMustBePositive(t *testing.T) {
	exectest.Panics(t, "batch.TTL", func() { batch.TTL(0) })
	exectest.Panics(t, "batch.MaxEntries", func() { batch.MaxEntries(0) })
}
