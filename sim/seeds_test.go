package sim_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
	"github.com/futures/futures/task"
)

// Users keep seeds in their tests and bug reports, so a seed must go on meaning the same
// schedule. The hashes come from the released library. Do not update one to make this pass.
func TestLongASeedKeepsTheScheduleThatItHadInTheRelease(t *testing.T) {
	for _, s := range seeded {
		t.Run(s.name, func(t *testing.T) {
			hash := sha256.New()
			for seed := range uint64(200) {
				fmt.Fprint(hash, scheduleOf(t, seed, s.setup))
			}
			exectest.Equal(t, fmt.Sprintf("%.8x", hash.Sum(nil)), s.hash)
		})
	}
}

// A role is what task number i of a scenario does.
type role func(co *async.Co, i int)

// scheduleOf runs four tasks to their end, and returns the order of their polls.
func scheduleOf(t *testing.T, seed uint64, setup func() role) string {
	t.Helper()
	ex, play := sim.New(seed), setup()
	for i := range 4 {
		task.Spawn(ex, task.Named(fmt.Sprint("task ", i), async.Func(func(co *async.Co) int { play(co, i); return i })))
	}
	exectest.Run(t, ex, task.Named("root", task.Drain()))
	return ex.Schedule()
}

// dawdle gives v after a yield or a short sleep, as the seed decides.
func dawdle(v int) future.Future[int] {
	return task.Named(fmt.Sprint("job ", v), async.Func(func(co *async.Co) int { linger(co); return v }))
}

func linger(co *async.Co) {
	if n := task.Rand(co.Context()).IntN(4); n < 2 {
		async.Await(co, future.Yield())
	} else {
		async.Sleep(co, time.Duration(n-1)*time.Millisecond)
	}
}

// echo yields up to twice, by v, so that an outcome shows in the schedule.
func echo(co *async.Co, v int) {
	for range v % 3 {
		async.Await(co, future.Yield())
	}
}

func succeed(v int) future.Future[future.Result[int]] { return future.Map(dawdle(v), future.Ok[int]) }

// hold takes something three times over, and keeps it for a while each time.
func hold[T any](co *async.Co, take func() future.Future[T]) {
	for range 3 {
		held := async.Await(co, take())
		linger(co)
		future.Discard(held)
	}
}

// converse has two tasks send on a channel and two receive.
func converse(capacity int) func() role {
	return func() role {
		tx, rx := channel.New[int](capacity)
		senders, receivers := []*channel.Sender[int]{tx, tx.Clone()}, []*channel.Receiver[int]{rx, rx.Clone()}
		return func(co *async.Co, i int) {
			if i < 2 {
				for v := range 5 {
					async.Await(co, senders[i].Send(v+i))
				}
				senders[i].Close()
				return
			}
			for v := range stream.Iter(co, receivers[i-2]) {
				echo(co, v)
			}
		}
	}
}

// apart is for tasks that share nothing.
func apart(r role) func() role { return func() role { return r } }

// consume has each task loop over a stream of its own.
func consume(source func() stream.Stream[int]) func() role {
	return apart(func(co *async.Co, _ int) {
		for v := range stream.Iter(co, source()) {
			echo(co, v)
		}
	})
}

var seeded = []struct {
	name, hash string
	setup      func() role
}{
	{"Mutex", "f0feb2ac66524da8", func() role {
		var mu lock.Mutex
		return func(co *async.Co, _ int) { hold(co, mu.Lock) }
	}},
	{"RWMutex", "47f65b7b80766514", func() role {
		var mu lock.RWMutex
		return func(co *async.Co, i int) {
			if i == 0 {
				hold(co, mu.Lock)
			}
			hold(co, mu.RLock)
		}
	}},
	{"Semaphore", "4f60e4cfc392cdf1", func() role {
		sem := lock.NewSemaphore(3)
		return func(co *async.Co, i int) {
			hold(co, func() future.Future[future.Result[*lock.Permit]] { return sem.Acquire(1 + i%3) })
		}
	}},
	{"Notify", "27bd3b41a5b96ea5", func() role {
		var n lock.Notify
		return func(co *async.Co, i int) {
			for round := range 4 {
				if i > 0 {
					async.Await(co, delay.Timeout(3*time.Millisecond, n.Wait()))
				} else {
					linger(co)
					if round == 2 {
						n.NotifyAll()
					} else {
						n.NotifyOne()
					}
				}
			}
		}
	}},
	{"ChannelOfOne", "8fee2ddd58f595ae", converse(1)},
	{"ChannelOfThree", "67e39e2129f6d3b3", converse(3)},
	{"Timeout", "f9beb826b44c2241", func() role {
		var mu lock.Mutex
		return func(co *async.Co, i int) {
			hold(co, func() future.Future[future.Result[*lock.Guard]] { return delay.Timeout(time.Millisecond, mu.Lock()) })
			echo(co, async.Await(co, delay.TryTimeout(time.Millisecond, succeed(i))).Value)
		}
	}},
	{"Select", "d76cff9700453e3e", apart(func(co *async.Co, _ int) {
		echo(co, async.Await(co, future.Select(dawdle(0), dawdle(1), dawdle(2))).Value)
		async.Await(co, future.Select2(dawdle(0), task.SpawnLocal(co.Context(), dawdle(1))))
		async.Await(co, future.JoinAll(dawdle(0), dawdle(1), dawdle(2)))
	})},
	{"Merge", "c6a06db458bc2b25", consume(func() stream.Stream[int] {
		return stream.Merge(stream.Then(stream.Of(0, 1, 2), dawdle), stream.Of(1, 1, 0), stream.Then(stream.Of(2, 0), dawdle))
	})},
	{"Group", "dcd2b1535c1d215a", apart(func(co *async.Co, i int) {
		g := task.NewGroup[int](co.Spawner()).SetLimit(2)
		for v := range 4 {
			g.Go(succeed(v))
			if v == i {
				g.Go(task.Named("failure", future.Value(future.Err[int](errors.ErrUnsupported))))
			}
		}
		async.Await(co, g)
	})},
	{"Share", "1b08d5302e8ab62d", func() role {
		s := future.Share(future.Then(dawdle(1), dawdle))
		clones := []*future.Shared[int]{s, s.Clone(), s.Clone(), s.Clone()}
		return func(co *async.Co, i int) {
			echo(co, async.Await(co, delay.Timeout(time.Duration(i)*time.Millisecond, clones[i])).Value)
		}
	}},
	{"MapConcurrent", "7cf96ef10842f06b", consume(func() stream.Stream[int] {
		return stream.MapUnordered(stream.MapConcurrent(stream.Range(0, 5, 1), 3, dawdle), 2, dawdle)
	})},
	{"FromSeq", "c91fd4d1c8bc538b", consume(func() stream.Stream[int] {
		return stream.Take(stream.Then(stream.FromSeq(slices.Values([]int{0, 1, 2, 3, 4})), dawdle), 4)
	})},
	{"Retry", "a62fd7fea0855ce3", apart(func(co *async.Co, i int) {
		async.Await(co, delay.Retry(delay.Backoff{Initial: time.Millisecond, Jitter: 0.5}, func() future.Future[future.Result[int]] {
			return delay.TryTimeout(0, succeed(i))
		}))
	})},
	{"NestedBodies", "59b5f621a4985f66", apart(func(co *async.Co, i int) {
		var nest func(depth int) future.Future[int]
		nest = func(depth int) future.Future[int] {
			return async.Func(func(co *async.Co) int {
				for range 100 {
					async.Await(co, future.Value(0))
				}
				linger(co)
				if depth > 0 {
					async.Await(co, nest(depth-1))
				}
				return depth
			})
		}
		async.Await(co, nest(i))
	})},
	{"LongTurns", "0cb265f649864c77", apart(func(co *async.Co, i int) {
		async.Await(co, stream.Collect(stream.Merge(stream.Range(0, 700*i, 1), stream.Range(0, 900, 1))))
		async.Await(co, future.Loop(0, func(n int) bool { return n < 2000 }, func(n int) future.Future[int] { return future.Value(n + 1) }))
		for range 1500 {
			async.Await(co, future.Value(0))
		}
	})},
}
