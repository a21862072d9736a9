package main

import (
	"sync"

	"github.com/futures/futures/executor"
)

// losingWorkloads are jobs that goroutines are better at.
func losingWorkloads() []workload {
	return []workload{{"computing, one executor", "ns", 20_000, timed(compute), goroutines(goCompute)}}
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
