package main

import (
	"context"
	"errors"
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
// and no hand-written future. Their goroutine twins are in twins.go.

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
		speed("locking", 200_000, locking, goLocking),
		speed("tree", 100_000, func(n int) { tree(executor.New(), n) }, goTree),
		speed("tree, parallel", 100_000, func(n int) { tree(goexec.New(), n) }, goTree),
		speed("fan-out", 20_000, fanOut, goFanOut),
		speed("async-yield", 1_000_000, asyncYield, goYield),
		speed("timeout", 200_000, asyncTimeout, goTimeout),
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

// relay sends on each number that it receives, plus add, until in is closed.
func relay(co *async.Co, in *channel.Receiver[int], out *channel.Sender[int], add int) error {
	defer out.Close()
	for {
		v, err := async.TryAwait(co, in.Recv())
		if err != nil {
			return unlessClosed(err)
		}
		if _, err := async.TryAwait(co, out.Send(v+add)); err != nil {
			return err
		}
	}
}

func unlessClosed(err error) error {
	if errors.Is(err, channel.ErrClosed) {
		return nil
	}
	return err
}

// converse sends 0 to n-1, and expects each to come back before it sends the next.
func converse(co *async.Co, requests *channel.Sender[int], replies *channel.Receiver[int], n int) {
	for i := range n {
		must(async.TryAwait(co, requests.Send(i)))
		check("reply", must(async.TryAwait(co, replies.Recv())), i)
	}
}

func messages(n int) {
	ping, pings := channel.New[int](1)
	pong, pongs := channel.New[int](1)
	must(async.Run(context.Background(), executor.New(), func(co *async.Co) (future.Unit, error) {
		echo := task.TrySpawnLocal(co.Context(), async.Do(func(co *async.Co) error {
			return relay(co, pings, pong, 0)
		}))
		converse(co, ping, pongs, n)
		ping.Close()
		return async.TryAwait(co, echo)
	}))
}

const pipelineBuffer = 64

func pipeline(n int) {
	tx1, rx1 := channel.New[int](pipelineBuffer)
	tx2, rx2 := channel.New[int](pipelineBuffer)
	tx3, rx3 := channel.New[int](pipelineBuffer)
	check("items", must(async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		task.SpawnLocal(co.Context(), async.Do(func(co *async.Co) error {
			defer tx1.Close()
			for i := range n {
				if _, err := async.TryAwait(co, tx1.Send(i)); err != nil {
					return err
				}
			}
			return nil
		}))
		task.SpawnLocal(co.Context(), async.Do(func(co *async.Co) error { return relay(co, rx1, tx2, 1) }))
		task.SpawnLocal(co.Context(), async.Do(func(co *async.Co) error { return relay(co, rx2, tx3, 1) }))
		for count := 0; ; count++ {
			v, err := async.TryAwait(co, rx3.Recv())
			if err != nil {
				return count, unlessClosed(err)
			}
			check("item", v, count+2)
		}
	})), n)
}

func actor(n int) {
	request, requests := channel.New[int](1)
	reply, replies := channel.New[int](1)
	stop, quit := channel.New[future.Unit](1)
	check("served", must(async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		server := async.SpawnLocal(co, func(co *async.Co) (int, error) {
			timer := delay.For(time.Minute)
			message, stopped, silence := future.ArmStream(requests), future.ArmStream(quit), future.Arm(timer)
			for served := 0; ; served++ {
				switch async.Await(co, future.Choose(message, stopped, silence)) {
				case message:
					must(async.TryAwait(co, reply.Send(message.Value.Value)))
				case stopped:
					return served, nil
				case silence:
					return served, delay.ErrTimeout
				}
				timer.Reset(time.Minute)
				silence.Reset(timer)
			}
		})
		converse(co, request, replies, n)
		stop.Close()
		return async.TryAwait(co, server)
	})), n)
}

// locking would lose an increment if two bodies ever held the mutex together.
func locking(n int) {
	var mu lock.Mutex
	total := 0
	inLoopers(n, func(limit int) future.Future[int] {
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
	inLoopers(n, func(limit int) future.Future[int] {
		return async.Func(func(co *async.Co) (count int) {
			for ; count < limit; count++ {
				async.Await(co, future.Yield())
			}
			return count
		})
	})
}

func asyncTimeout(n int) {
	inLoopers(n, func(limit int) future.Future[int] {
		return async.Func(func(co *async.Co) (count int) {
			for ; count < limit; count++ {
				must(async.TryAwait(co, delay.Timeout(time.Minute, future.Yield())))
			}
			return count
		})
	})
}

// inLoopers shares n steps among the loopers. Each runs a loop that counts its steps.
func inLoopers(n int, loop func(limit int) future.Future[int]) {
	check("steps", must(async.Run(context.Background(), executor.New(), func(co *async.Co) (int, error) {
		handles := make([]*task.JoinHandle[int], loopers)
		for i := range handles {
			handles[i] = task.SpawnLocal(co.Context(), loop(n/loopers))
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
