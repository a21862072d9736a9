package main

import (
	"time"

	"github.com/futures/futures/channelexec"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

const (
	round   = 1000 // tasks spawned before any is joined
	loopers = 100  // tasks that share the operations of a looping workload
)

func local() task.Executor { return executor.New() }

// handWrittenWorkloads are futures with a Poll method of their own, on a LocalExecutor.
func handWrittenWorkloads() []workload {
	return []workload{
		{"spawn", "ns", 200_000, spawn(local), append(goroutines(goSpawn), spawnPeers()...)},
		{"yield", "ns", 1_000_000, yield(local, false), yieldPeers()},
		{"handoff", "ns", 500_000, timed(handoff), goroutines(goMessages)},
		{"timeout, with the timer armed", "ns", 300_000, timed(timeout), goroutines(goTimeout)},
		{"sleeper", "B", 100_000, sleepingDelays, []peer{{"goroutines", fresh(twinJob("waiting")), true}}},
	}
}

// variantWorkloads repeat some of those with another waker or executor.
func variantWorkloads() []workload {
	simple := func() task.Executor { ex, _ := channelexec.New(); return ex }
	return []workload{
		{"yield, by Waker.Wake", "ns", 1_000_000, yield(local, true), yieldPeers()[:1]},
		{"spawn, SimpleExecutor", "ns", 500_000, spawn(simple), goroutines(goSpawn)},
		{"yield, SimpleExecutor", "ns", 1_000_000, yield(simple, false), yieldPeers()[:1]},
	}
}

func spawn(ex func() task.Executor) side {
	return timed(func(n int) {
		f := &spawnRounds{handles: make([]*task.JoinHandle[int], round), joined: round, rounds: n / round}
		check("sum", runOn(ex(), f), n/round*(round*(round-1)/2))
	})
}

type yielder struct {
	count, limit int
	byWaker      bool
}

func (y *yielder) Poll(ctx *future.Context) future.Poll[int] {
	if y.count == y.limit {
		return future.Ready(y.count)
	}
	y.count++
	if y.byWaker {
		ctx.Waker().Wake()
	} else {
		ctx.Wake(ctx.Waker())
	}
	return future.Pending[int]()
}

func yield(ex func() task.Executor, byWaker bool) side {
	return timed(func(n int) {
		check("yields", runOn(ex(), spawnAll(loopers, func(int) future.Future[int] {
			return &yielder{limit: n / loopers, byWaker: byWaker}
		})), n)
	})
}

// yieldPeers measures Gosched twice, because while any timer is pending the scheduler
// reads the clock at each switch. The faster case needs a fresh process: after a side
// that allocates, the scavenger has a timer.
func yieldPeers() []peer {
	return []peer{
		{name: "goroutines", run: fresh(twinJob("async-yield"))},
		{name: "goroutines, a timer pending", run: timed(func(n int) {
			defer time.AfterFunc(time.Hour, func() {}).Stop()
			goYield(n)
		})},
	}
}

// A baton is the turn that two runners pass back and forth.
type baton struct {
	holder int
	wakers [2]waker.Waker
}

type runner struct {
	*baton
	id, count, limit int
}

func (r *runner) Poll(ctx *future.Context) future.Poll[int] {
	if r.holder == r.id {
		r.count++
		r.holder = 1 - r.id
		if other := r.wakers[r.holder]; other != nil {
			ctx.Wake(other)
		}
		if r.count == r.limit {
			return future.Ready(r.count)
		}
	}
	r.wakers[r.id] = ctx.Waker()
	return future.Pending[int]()
}

func handoff(n int) {
	b := new(baton)
	check("turns", run(spawnAll(2, func(id int) future.Future[int] {
		return &runner{baton: b, id: id, limit: n}
	})), 2*n)
}

// A timeouter awaits limit timeouts, one after another.
type timeouter struct {
	current      future.Future[future.Result[future.Unit]]
	count, limit int
}

func (t *timeouter) Poll(ctx *future.Context) future.Poll[int] {
	for ; t.count < t.limit; t.count++ {
		if t.current == nil {
			t.current = delay.Timeout(time.Minute, new(napper))
		}
		r, ok := t.current.Poll(ctx).Get()
		if !ok {
			return future.Pending[int]()
		}
		must(r.Get())
		t.current = nil
	}
	return future.Ready(t.count)
}

// A Timeout arms no timer around a future that it knows to have yielded. A napper
// yields in a way that it cannot see, and so stands for one that really waits.
type napper struct{ woken bool }

func (n *napper) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if n.woken {
		return future.Ready(future.Unit{})
	}
	n.woken = true
	ctx.Waker().Wake()
	return future.Pending[future.Unit]()
}

func timeout(n int) {
	check("timeouts", run(spawnAll(loopers, func(int) future.Future[int] {
		return &timeouter{limit: n / loopers}
	})), n)
}
