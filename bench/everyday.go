package main

import (
	"context"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/lock"
	"github.com/futures/futures/task"
)

// The everyday programs are written as a user would write them, with async bodies
// and no hand-written future. Those that pass messages are in messages.go, and the
// goroutine twins of all are in twins.go.

// A program is one row of the first table.
type program struct {
	name       string
	unit       string
	n          int // operations in one run
	ours, twin side
}

func everydayPrograms() []program {
	speed := func(name string, n int, ours, twin func(n int)) program {
		return program{name, "ns", n, warmed(timed(ours)), warmed(timed(twin))}
	}
	// Memory is measured cold, since a second run would reuse what the first left.
	return []program{
		{"waiting", "B", 100_000, waiting(sleep), goWaiting(goSleep)},
		{"waiting, nested", "B", 30_000, waiting(sleepNested), goWaiting(goSleepNested)},
		speed("messages", 200_000, messages, goMessages),
		speed("pipeline", 500_000, pipeline, goPipeline),
		speed("actor", 100_000, actor, goActor),
		speed("choose", 100_000, choose, goActor),
		speed("many", 400_000, many, goMany),
		speed("handler", 400_000, handler, goMany),
		speed("locking", 200_000, locking, goLocking),
		speed("tree", 100_000, func(n int) { tree(executor.New(), n) }, goTree),
		speed("tree, parallel", 100_000, func(n int) { tree(goexec.NewWorkers(), n) }, goTree),
		speed("fan-out", 20_000, fanOut, goFanOut),
		speed("async-yield", 1_000_000, asyncYield, goYield),
		speed("timeout", 200_000, asyncTimeout, goTimeoutRing),
	}
}

// waiting returns a side whose cost is the bytes of a task that awaits body().
func waiting(body func(asleep *int) future.Future[future.Unit]) side {
	return func(n int) float64 {
		before := heapAndStack()
		return must(async.Run(context.Background(), executor.New(), func(co *async.Co) (float64, error) {
			asleep := 0
			for range n {
				task.SpawnLocal(co.Context(), body(&asleep))
			}
			async.Sleep(co, 50*time.Millisecond) // ends after the first poll of every task
			check("bodies asleep", asleep, n)
			return (heapAndStack() - before) / float64(n), nil
		}))
	}
}

func sleep(asleep *int) future.Future[future.Unit] {
	return async.Func(func(co *async.Co) future.Unit {
		*asleep++
		async.Sleep(co, time.Hour)
		*asleep--
		return future.Unit{}
	})
}

func sleepNested(asleep *int) future.Future[future.Unit] {
	return async.Func(func(co *async.Co) future.Unit {
		return async.Await(co, async.Func(func(co *async.Co) future.Unit {
			return async.Await(co, sleep(asleep))
		}))
	})
}

// locking would lose an increment if two bodies ever held the mutex together.
func locking(n int) {
	var mu lock.Mutex
	total := 0
	inLoopers(n, func(_, limit int) future.Future[int] {
		return async.Func(func(co *async.Co) (count int) {
			for ; count < limit; count++ {
				guard := async.Await(co, mu.Lock())
				seen := total
				async.Await(co, future.Yield())
				total = seen + 1
				guard.Unlock()
			}
			return count
		})
	})
	check("total", total, n)
}

func asyncYield(n int) {
	inLoopers(n, func(_, limit int) future.Future[int] {
		return async.Func(func(co *async.Co) (count int) {
			for ; count < limit; count++ {
				async.Await(co, future.Yield())
			}
			return count
		})
	})
}

// asyncTimeout passes one number round a ring, so that every receive has to wait.
func asyncTimeout(n int) {
	first, last := channel.New[int](1)
	must(0, first.TrySend(0))
	inLoopers(n, func(id, limit int) future.Future[int] {
		in, out := last, first
		if id < loopers-1 {
			out, last = channel.New[int](1)
		}
		return async.Func(func(co *async.Co) (count int) {
			for ; count < limit; count++ {
				v := must(async.TryAwait(co, delay.TryTimeout(time.Minute, in.Recv())))
				check("number", v, count*loopers+id)
				must(async.TryAwait(co, out.Send(v+1)))
			}
			return count
		})
	})
}

// inLoopers shares n steps among the loopers. Each runs a loop that counts its steps.
func inLoopers(n int, loop func(id, limit int) future.Future[int]) {
	check("steps", must(async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		handles := make([]*task.JoinHandle[int], loopers)
		for i := range handles {
			handles[i] = task.SpawnLocal(co.Context(), loop(i, n/loopers))
		}
		return sumOf(co, handles)
	})), n)
}

func sumOf(co *async.Co, handles []*task.JoinHandle[int]) (int, error) {
	sum := 0
	for _, h := range handles {
		v, err := async.TryAwait(co, h)
		if err != nil {
			return 0, err
		}
		sum += v
	}
	return sum, nil
}

const branches = 10

// tree adds up 0 to n-1, with a leaf for each. n is a power of ten.
func tree(ex task.Executor, n int) {
	check("sum", must(async.Run(context.Background(), ex, func(co *async.Co) (int, error) {
		return subtree(co, 0, n)
	})), sumBelow(n))
}

func subtree(co *async.Co, first, leaves int) (int, error) {
	if leaves == 1 {
		return first, nil
	}
	each := leaves / branches
	children := make([]*task.JoinHandle[int], branches)
	for i := range children {
		children[i] = async.SpawnLocal(co, func(co *async.Co) (int, error) {
			return subtree(co, first+i*each, each)
		})
	}
	return sumOf(co, children)
}

// sumBelow adds up 0 to n-1, for an even n.
func sumBelow(n int) int { return n / 2 * (n - 1) }

// lookUp stands for a blocking call. It returns at once, so that only the fan-out is timed.
func lookUp(ctx context.Context, key int) (int, error) { return 2 * key, ctx.Err() }

func fanOut(n int) {
	for i := range n {
		got := must(bridge.TryBlock(context.Background(), delay.TryTimeout(time.Minute, future.All(
			bridge.Go(func(ctx context.Context) (int, error) { return lookUp(ctx, i) }),
			bridge.Go(func(ctx context.Context) (int, error) { return lookUp(ctx, i+1) }),
			bridge.Go(func(ctx context.Context) (int, error) { return lookUp(ctx, i+2) }),
		))))
		check("answers", [3]int(got), [3]int{2 * i, 2*i + 2, 2*i + 4})
	}
}
