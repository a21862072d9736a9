package keptcontext

import (
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
	"github.com/futures/futures/waker"
)

var latest *future.Context

type waiter struct{ ctx *future.Context }

type event struct {
	waiter
	waiters []*waiter
	queue   chan *future.Context
	wake    func()
	waker   waker.Waker
	inner   future.Future[int]
}

func (e *event) bad(ctx *future.Context) future.Poll[int] {
	e.ctx = ctx                                      // want "ctx is good only during its poll, but is kept; keep what its Waker"
	latest = ctx.WithWaker(e.waker)                  // want "is kept"
	e.waiters = append(e.waiters, &waiter{ctx: ctx}) // want "is kept"
	e.queue <- ctx                                   // want "is kept"
	e.wake = func() { ctx.Waker().Wake() }           // want "is kept"
	go func() { ctx.Waker().Wake() }()               // want "is used on another goroutine"
	go ctx.Wake(e.waker)                             // want "another goroutine"
	time.AfterFunc(1, func() { ctx.Waker().Wake() }) // want "another goroutine"
	return future.Pending[int]()
}

var elapsed = future.Start(func(ctx *future.Context) future.Future[time.Time] {
	return future.Map(delay.For(1), func(future.Unit) time.Time { return delay.Now(ctx) }) // want "is kept"
})

func (e *event) body(co *async.Co) {
	e.ctx = co.Context()     // want `co.Context\(\) is good only during its poll, but is kept`
	go println(co.Context()) // want "another goroutine"
}

func stale(co *async.Co) time.Duration {
	ctx := co.Context()
	start := delay.Now(ctx)
	async.Sleep(co, 1)
	return delay.Now(ctx).Sub(start) // want `ctx is good only during its poll, but is used after an await; call co.Context\(\) again`
}

func staleInTheNextRound(co *async.Co) {
	for ctx := co.Context(); !ctx.ShouldYield(); { // want "after an await"
		async.Sleep(co, 1)
	}
}

func (e *event) good(ctx *future.Context) future.Poll[int] {
	e.waker = ctx.Waker()
	time.AfterFunc(1, ctx.Waker().Wake)
	go ctx.Waker().Wake()
	e.inner = future.Value(len(task.Rand(ctx).Perm(1)))
	local := waiter{ctx: ctx}
	local.ctx = ctx
	ctx = ctx.WithWaker(e.waker)
	e.ctx = ctx
	defer func() { e.ctx = nil }()
	return future.Lazy(func() int { return delay.Now(ctx).Day() }).Poll(ctx)
}

// The Context of a driver that polls by hand may serve many polls.
func (e *event) pollWith(ctx *future.Context) { e.ctx = ctx }

func fresh(co *async.Co, f future.Future[int]) {
	ctx := co.Context()
	async.Await(co, task.SpawnLocal(ctx, f))
	ctx = co.Context()
	delay.Now(ctx)
	for range 3 {
		ctx := co.Context()
		delay.Now(ctx)
		async.Sleep(co, 1)
	}
}
