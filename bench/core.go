package main

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/futures/futures/async"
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

func coreWorkloads() []workload {
	local := func() task.Executor { return executor.New() }
	simple := func() task.Executor { ex, _ := channelexec.New(); return ex }
	return []workload{
		{"spawn", "ns", 200_000, spawn(local, nil), append(goroutines(goSpawn), spawnPeers()...), 3, 6},
		{"yield", "ns", 1_000_000, yield(local, false), yieldPeers(), 6, 15},
		{"yield, by Waker.Wake", "ns", 1_000_000, yield(local, true), yieldPeers()[:1], 0, 0},
		{"handoff", "ns", 500_000, timed(handoff), goroutines(goHandoff), 5, 12},
		{"timeout", "ns", 300_000, timed(timeout(future.Yield)), goroutines(goTimeout), 4, 8},
		{"timeout, timer armed", "ns", 300_000, timed(timeout(nap)), goroutines(goTimeout), 0, 0},
		{"async-spawn", "ns", 300_000, spawn(local, asyncValue), goroutines(goSpawn), 1.2, 2},
		{"async-yield", "ns", 500_000, timed(asyncYield), yieldPeers(), 1, 1.4},
		{"spawn, SimpleExecutor", "ns", 500_000, spawn(simple, nil), goroutines(goSpawn), 1, 0},
		{"yield, SimpleExecutor", "ns", 1_000_000, yield(simple, false), yieldPeers()[:1], 1, 0},
	}
}

func spawn(ex func() task.Executor, body func(int) future.Future[int]) side {
	return timed(func(n int) {
		f := &spawnRounds{handles: make([]*task.JoinHandle[int], round), joined: round, rounds: n / round, body: body}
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

// goLoop shares n steps among the loopers. Each calls loop, which counts its steps.
func goLoop(n int, loop func(limit int) (count int)) {
	var wg sync.WaitGroup
	var total atomic.Int64
	for range loopers {
		wg.Go(func() { total.Add(int64(loop(n / loopers))) })
	}
	wg.Wait()
	check("steps", int(total.Load()), n)
}

func goYield(n int) {
	goLoop(n, func(limit int) (count int) {
		for ; count < limit; count++ {
			runtime.Gosched()
		}
		return count
	})
}

// yieldPeers measures Gosched twice, because while any timer is pending the scheduler
// reads the clock at each switch. The target is set against the faster case, which
// needs a fresh process: after a side that allocates, the scavenger has a timer.
func yieldPeers() []peer {
	return []peer{
		{name: "goroutines", run: fresh("yielding-goroutines")},
		{name: "goroutines, a timer pending", run: timed(func(n int) {
			defer time.AfterFunc(time.Hour, func() {}).Stop()
			goYield(n)
		})},
	}
}

func asyncValue(i int) future.Future[int] { return async.Func(func(*async.Co) int { return i }) }

func asyncYield(n int) {
	check("yields", run(spawnAll(loopers, func(int) future.Future[int] {
		return async.Func(func(co *async.Co) (count int) {
			for ; count < n/loopers; count++ {
				async.Await(co, future.Yield())
			}
			return count
		})
	})), n)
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

func goHandoff(n int) {
	ping, pong := make(chan int, 1), make(chan int, 1)
	go func() {
		for v := range ping {
			pong <- v
		}
	}()
	for i := range n {
		ping <- i
		check("reply", <-pong, i)
	}
	close(ping)
}

// A timeouter awaits limit timeouts, one after another.
type timeouter struct {
	inner        func() future.Future[future.Unit]
	current      future.Future[future.Result[future.Unit]]
	count, limit int
}

func (t *timeouter) Poll(ctx *future.Context) future.Poll[int] {
	for ; t.count < t.limit; t.count++ {
		if t.current == nil {
			t.current = delay.Timeout(time.Minute, t.inner())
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

func nap() future.Future[future.Unit] { return new(napper) }

func (n *napper) Poll(ctx *future.Context) future.Poll[future.Unit] {
	if n.woken {
		return future.Ready(future.Unit{})
	}
	n.woken = true
	ctx.Waker().Wake()
	return future.Pending[future.Unit]()
}

func timeout(inner func() future.Future[future.Unit]) func(n int) {
	return func(n int) {
		check("timeouts", run(spawnAll(loopers, func(int) future.Future[int] {
			return &timeouter{inner: inner, limit: n / loopers}
		})), n)
	}
}

func goTimeout(n int) {
	goLoop(n, func(limit int) (count int) {
		for ; count < limit; count++ {
			ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
			runtime.Gosched()
			must(0, ctx.Err())
			cancel()
		}
		return count
	})
}
