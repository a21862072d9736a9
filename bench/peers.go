package main

import (
	"sync"

	"github.com/panjf2000/ants/v2"
	"github.com/samber/mo"
	"github.com/sourcegraph/conc"
	"golang.org/x/sync/errgroup"
)

// spawnPeers do the spawn workload with other libraries.
func spawnPeers() []peer {
	return []peer{
		{name: "errgroup", run: timed(func(n int) { inRounds(n, errgroupRound) })},
		{name: "conc", run: timed(func(n int) { inRounds(n, concRound) })},
		{name: "ants", run: timed(antsSpawn)},
		{name: "mo", run: timed(func(n int) { inRounds(n, moRound) })},
	}
}

// inRounds has fill set out[i] to i, with a task for each, until n tasks have run.
func inRounds(n int, fill func(out []int)) {
	out, sum := make([]int, round), 0
	for range n / round {
		fill(out)
		for i, v := range out {
			sum, out[i] = sum+v, 0
		}
	}
	check("sum", sum, n/round*(round*(round-1)/2))
}

func goSpawn(n int) {
	inRounds(n, func(out []int) {
		var wg sync.WaitGroup
		for i := range out {
			wg.Go(func() { out[i] = i })
		}
		wg.Wait()
	})
}

func errgroupRound(out []int) {
	var g errgroup.Group
	for i := range out {
		g.Go(func() error { out[i] = i; return nil })
	}
	must(0, g.Wait())
}

func concRound(out []int) {
	var wg conc.WaitGroup
	for i := range out {
		wg.Go(func() { out[i] = i })
	}
	wg.Wait()
}

func antsSpawn(n int) {
	pool := must(ants.NewPool(round))
	defer pool.Release()
	inRounds(n, func(out []int) {
		var wg sync.WaitGroup
		wg.Add(len(out))
		for i := range out {
			must(0, pool.Submit(func() { out[i] = i; wg.Done() }))
		}
		wg.Wait()
	})
}

func moRound(out []int) {
	var futures [round]*mo.Future[int]
	for i := range futures {
		futures[i] = mo.NewFuture(func(resolve func(int), _ func(error)) { resolve(i) })
	}
	for i, f := range futures {
		out[i] = must(f.Collect())
	}
}
