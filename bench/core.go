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
		{"spawn", "ns", 500_000, spawn(local, nil), goroutines(goSpawn), 3, 6},
		{"yield", "ns", 1_000_000, yield(local, false), goroutines(goYield), 6, 15},
		{"yield, by Waker.Wake", "ns", 1_000_000, yield(local, true), goroutines(goYield), 0, 0},
		{"handoff", "ns", 500_000, timed(handoff), goroutines(goHandoff), 5, 12},
		{"timeout", "ns", 300_000, timed(timeout), goroutines(goTimeout), 4, 8},
		{"async-spawn", "ns", 300_000, spawn(local, asyncValue), goroutines(goSpawn), 1.2, 2},
		{"async-yield", "ns", 500_000, timed(asyncYield), goroutines(goYield), 1, 1.4},
		{"sleeper", "B", 100_000, sleeper, []peer{{"goroutines", goSleeper}}, 15, 25},
		{"spawn, SimpleExecutor", "ns", 500_000, spawn(simple, nil), goroutines(goSpawn), 1, 0},
		{"yield, SimpleExecutor", "ns", 1_000_000, yield(simple, false), goroutines(goYield), 1, 0},
	}
}

func spawn(ex func() task.Executor, body func(int) future.Future[int]) side {
	return timed(func(n int) {
		f := &spawnRounds{handles: make([]*task.JoinHandle[int], round), joined: round, rounds: n / round, body: body}
		check("sum", runOn(ex(), f), n/round*(round*(round-1)/2))
	})
}

func goSpawn(n int) {
	out := make([]int, round)
	sum := 0
	for range n / round {
		var wg sync.WaitGroup
		for i := range out {
			wg.Go(func() { out[i] = i })
		}
		wg.Wait()
		for _, v := range out {
			sum += v
		}
	}
	check("sum", sum, n/round*(round*(round-1)/2))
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

// goLoop shares n calls of step among the loopers.
func goLoop(n int, step func()) {
	var wg sync.WaitGroup
	var total atomic.Int64
	for range loopers {
		wg.Go(func() {
			count := 0
			for ; count < n/loopers; count++ {
				step()
			}
			total.Add(int64(count))
		})
	}
	wg.Wait()
	check("steps", int(total.Load()), n)
}

func goYield(n int) { goLoop(n, runtime.Gosched) }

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

// A repeater awaits limit futures, one after another.
type repeater[T any] struct {
	next         func() future.Future[T]
	verify       func(T)
	current      future.Future[T]
	count, limit int
}

func (r *repeater[T]) Poll(ctx *future.Context) future.Poll[int] {
	for ; r.count < r.limit; r.count++ {
		if r.current == nil {
			r.current = r.next()
		}
		v, ok := r.current.Poll(ctx).Get()
		if !ok {
			return future.Pending[int]()
		}
		r.current = nil
		r.verify(v)
	}
	return future.Ready(r.count)
}

func timeout(n int) {
	type result = future.Result[future.Unit]
	check("timeouts", run(spawnAll(loopers, func(int) future.Future[int] {
		return &repeater[result]{
			limit:  n / loopers,
			next:   func() future.Future[result] { return delay.Timeout(time.Minute, future.Yield()) },
			verify: func(r result) { must(r.Get()) },
		}
	})), n)
}

func goTimeout(n int) {
	goLoop(n, func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		runtime.Gosched()
		must(0, ctx.Err())
		cancel()
	})
}

func sleeper(n int) float64 {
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

// sleepingGoroutines measures n goroutines in time.Sleep, which never end.
func sleepingGoroutines(n int) float64 {
	before := heapAndStack()
	var started sync.WaitGroup
	started.Add(n)
	for range n {
		go func() {
			started.Done()
			time.Sleep(time.Hour)
		}()
	}
	started.Wait()
	time.Sleep(50 * time.Millisecond)
	check("goroutines left", runtime.NumGoroutine() > n, true)
	return (heapAndStack() - before) / float64(n)
}

func goSleeper(n int) float64 { return inChild("sleeping-goroutines", n) }
