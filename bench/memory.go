package main

import (
	"runtime"
	"sync"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func memoryWorkloads() []workload {
	return []workload{
		{"kept after a burst of sleepers", "kB", 200_000, fresh("burst"), []peer{{"goroutines", fresh("goroutine-burst"), true}}},
	}
}

func sleepingDelays(n int) float64 {
	before := heapAndStack()
	var last *task.JoinHandle[future.Unit]
	start := future.PollFunc(func(ctx *future.Context) future.Poll[future.Unit] {
		for range n {
			last = task.SpawnLocal(ctx, delay.For(time.Hour))
		}
		return future.Ready(future.Unit{})
	})
	// The delay ends behind the first poll of every sleeper.
	asleep := future.Then(start, func(future.Unit) future.Future[future.Unit] { return delay.For(50 * time.Millisecond) })
	return run(future.Map(asleep, func(future.Unit) float64 {
		check("state", last.State(), task.Live)
		return (heapAndStack() - before) / float64(n)
	}))
}

// burst measures while the executor is still running.
func burst(n int) float64 {
	before := heapAndStack()
	return run(async.Func(func(co *async.Co) float64 {
		for range n {
			task.SpawnLocal(co.Context(), delay.For(100*time.Millisecond))
		}
		async.Await(co, task.Drain())
		async.Sleep(co, time.Millisecond)
		return (heapAndStack() - before) / 1e3
	}))
}

func goroutineBurst(n int) float64 {
	before := heapAndStack()
	var wg sync.WaitGroup
	end := make(chan struct{})
	for range n {
		wg.Go(func() { <-end })
	}
	close(end)
	wg.Wait()
	runtime.GC()
	return (heapAndStack() - before) / 1e3
}
