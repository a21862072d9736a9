package main

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

func schedWorkloads() []workload {
	simulated := func() task.Executor { return sim.New(1) }
	return []workload{
		{"pool of 2", "ns", 40_000, onPool(2), []peer{{"pool of 1", onPool(1), true}}},
		{"yield, sim", "ns", 300_000, yield(simulated, false), []peer{{"LocalExecutor", yield(local, false), true}}},
		{"timer lateness, p99", "µs", 300, lateness, []peer{{"goroutines", goLateness, true}}},
	}
}

// crunch is about five microseconds of computing.
func crunch(x uint64) uint64 {
	for range 2500 {
		x ^= x << 13
		x ^= x >> 7
		x ^= x << 17
	}
	return x
}

// cruncher calls crunch left times, yielding when its turn is over.
type cruncher struct {
	left int
	x    uint64
}

func (c *cruncher) Poll(ctx *future.Context) future.Poll[uint64] {
	for c.left > 0 {
		c.left--
		c.x = crunch(c.x)
		if ctx.ShouldYield() {
			ctx.Wake(ctx.Waker())
			return future.Pending[uint64]()
		}
	}
	return future.Ready(c.x)
}

// crunchOn shares n calls of crunch among tasks on s, and joins them on ex.
func crunchOn(s task.Spawner, ex task.Executor, n int) {
	handles := make([]*task.JoinHandle[uint64], loopers)
	for i := range handles {
		handles[i] = task.Spawn(s, &cruncher{left: n / loopers, x: 1})
	}
	results := runOn(ex, task.JoinAll(handles...))
	for _, r := range results {
		check("result", must(r.Get()), results[0].Value)
	}
}

func onPool(shards int) side {
	return timed(func(n int) {
		pool := must(executor.NewPool(executor.PoolConfig{Shards: shards}))
		crunchOn(pool, executor.New(), n)
		must(0, pool.Close())
	})
}

const bulkPerCore = 4

// p99Lateness returns, in microseconds, how late sleeps of a millisecond end. It
// takes n of them, or as many as fit in a second.
func p99Lateness(n int, sleep func(time.Duration)) float64 {
	var late []time.Duration
	for end := time.Now().Add(time.Second); len(late) < n && time.Now().Before(end); {
		start := time.Now()
		sleep(time.Millisecond)
		late = append(late, time.Since(start)-time.Millisecond)
	}
	slices.Sort(late)
	check("none early", late[0] >= 0, true)
	return float64(late[len(late)*99/100]) / 1e3
}

func lateness(n int) float64 {
	pool := must(executor.NewPool(executor.PoolConfig{}))
	defer func() { must(0, pool.Close()) }()
	for i := range bulkPerCore * pool.Len() {
		task.Spawn(pool, &cruncher{left: 1 << 30, x: uint64(i + 1)})
	}
	urgent := pool.Shard(0).NewQueue(executor.QueueConfig{Latency: 500 * time.Microsecond})
	return must(async.Spawn(urgent, func(co *async.Co) (float64, error) {
		return p99Lateness(n, func(d time.Duration) { async.Sleep(co, d) }), nil
	}).Wait(context.Background()))
}

func goLateness(n int) float64 {
	var stop atomic.Bool
	var bulk sync.WaitGroup
	for range bulkPerCore * runtime.GOMAXPROCS(0) {
		bulk.Go(func() {
			for x := uint64(1); !stop.Load(); {
				x = crunch(x)
			}
		})
	}
	defer bulk.Wait()
	defer stop.Store(true)
	return p99Lateness(n, time.Sleep)
}
