package main

import (
	"context"
	"sync"

	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/goexec"
	"github.com/futures/futures/task"
)

// losingWorkloads are jobs that goroutines are better at.
func losingWorkloads() []workload {
	local := func() task.Executor { return executor.New() }
	parallel := func() task.Executor { return goexec.New() }
	return []workload{
		{"computing, one executor", "ns", 20_000, timed(compute), goroutines(goCompute), 0, 0},
		{"blocking call", "ns", 50_000, spawn(local, blockingValue), goroutines(goSpawn), 0, 0},
		{"spawn, goexec", "ns", 100_000, spawn(parallel, nil), goroutines(goSpawn), 0, 0},
	}
}

func blockingValue(i int) future.Future[int] {
	return future.Map(bridge.Go(func(context.Context) (int, error) { return i, nil }),
		func(r future.Result[int]) int { return must(r.Get()) })
}

func compute(n int) {
	ex := executor.New()
	crunchOn(ex, ex, n)
}

func goCompute(n int) {
	var wg sync.WaitGroup
	var out [loopers]uint64
	for i := range out {
		wg.Go(func() {
			x := uint64(1)
			for range n / loopers {
				x = crunch(x)
			}
			out[i] = x
		})
	}
	wg.Wait()
	for _, x := range out {
		check("result", x, out[0])
	}
}
