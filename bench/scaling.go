package main

import (
	"math/rand/v2"
	"time"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/stream"
)

// scalingWorkloads set a million items against ten runs of 100,000. Each size is run
// once before it is timed, so that neither pays for the first touch of its pages.
func scalingWorkloads() (all []workload) {
	for _, job := range []struct {
		name string
		run  func(n int)
	}{{"tasks", manyTasks}, {"timers", manyTimers}, {"joined children", manyChildren}, {"stream items", manyItems}} {
		tenths := timed(func(n int) {
			for range 10 {
				job.run(n / 10)
			}
		})
		all = append(all, workload{"1,000,000 " + job.name, "ns", 1_000_000, warmed(timed(job.run)), []peer{{"100,000", warmed(tenths), true}}})
	}
	return all
}

func manyTasks(n int) {
	check("yields", run(spawnAll(n, func(int) future.Future[int] { return &yielder{limit: 1} })), n)
}

// manyTimers sets all the timers, at random within a minute, and then lets them
// fire. Virtual time keeps the waiting out of the measurement.
func manyTimers(n int) {
	rng, timers := rand.New(rand.NewPCG(1, 2)), make([]future.Future[future.Unit], n)
	for i := range timers {
		timers[i] = delay.For(time.Duration(1+rng.IntN(60_000)) * time.Millisecond)
	}
	check("timers", len(runOn(sim.New(0), future.JoinAll(timers...))), n)
}

func manyChildren(n int) {
	children := make([]future.Future[int], n)
	for i := range children {
		children[i] = &yielder{limit: i % 3}
	}
	check("last child", run(future.JoinAll(children...))[n-1], (n-1)%3)
}

func manyItems(n int) {
	even := stream.Filter(stream.Range(0, n, 1), func(i int) bool { return i%2 == 0 })
	check("items", len(run(stream.Collect(stream.Then(even, future.Value[int])))), n/2)
}
