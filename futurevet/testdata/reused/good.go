package reused

import (
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func oneOrTheOther(co *async.Co, f, g future.Future[int], n int) int {
	if n > 0 {
		async.Await(co, g)
	}
	if n <= 0 {
		async.Await(co, g)
	}
	switch n {
	case 0:
		return async.Await(co, f)
	case 1:
		return -async.Await(co, f)
	}
	return async.Await(co, f)
}

func rebuilt(co *async.Co, f future.Future[int]) {
	for range 3 {
		f = future.Map(f, func(n int) int { return n + 1 })
	}
	f = task.Named("sum", f)
	async.Await(co, f)
}

func freshInEachRound(co *async.Co, fs []future.Future[int], next func() future.Future[int]) {
	for _, f := range fs {
		async.Await(co, f)
	}
	for range 3 {
		f := next()
		async.Await(co, future.Race(f, next()))
	}
	for f := next(); f != nil; f = next() {
		async.Await(co, future.Race(f, next()))
	}
	f := next()
	for i := range 3 {
		async.Await(co, f)
		if i < 2 {
			f = next()
		}
	}
}

func renewedInEveryCase(co *async.Co, next func() future.Future[int]) {
	f := next()
	for {
		switch async.Await(co, future.Select(f, next())).Index {
		case 0:
			f = next()
		case 1:
			f = future.Value(1)
		}
	}
}

func reset(co *async.Co) {
	tick := delay.For(time.Second)
	for range 3 {
		async.Await(co, tick)
		tick.Reset(time.Second)
	}
	async.Await(co, tick)
	tick.Reset(time.Second)
	async.Await(co, tick)
}

func renewedByAClosure(co *async.Co, f future.Future[int]) {
	renew := func() { f = future.Value(1) }
	async.Await(co, f)
	renew()
	async.Await(co, f)
}

func onlyInOneRound(co *async.Co, f, g, h future.Future[int]) {
	for i := range 3 {
		if i == 1 {
			async.Await(co, f)
		}
		if i != 2 {
			continue
		}
		async.Await(co, g)
	}
	for {
		async.Await(co, h)
		break
	}
}

func notHandedOver(co *async.Co, f future.Future[int], s *future.Shared[int], tx *channel.Sender[future.Future[int]]) {
	defer future.Drop(f)
	never := future.Never[int]()
	for range 3 {
		async.Await(co, future.Race(future.Lend(f), s.Clone(), never))
		future.Ok(f)
		future.Describe(f)
	}
	async.Await(co, f)
}

type ticker struct{}

func (*ticker) Poll(*future.Context) future.Poll[int] { return future.Ready(1) }

func madeToBeUsedAgain(co *async.Co, t *ticker) {
	async.Await(co, t)
	async.Await(co, t)
}
