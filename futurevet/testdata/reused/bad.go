package reused

import (
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func twice(co *async.Co, f future.Future[int], again bool) {
	async.Await(co, f)
	if again {
		async.Await(co, f) // want `f was already given to async.Await at line 14; keep its output, make a new future, or use future.Share`
	}
}

func afterATimeout(co *async.Co, f future.Future[int]) {
	if async.Await(co, delay.Timeout(time.Second, f)).Err != nil {
		async.Await(co, f) // want `f was already given to delay.Timeout at line \d+; to keep it, pass future.Lend\(f\) there`
	}
}

func afterASpawn(co *async.Co, f, g future.Future[int]) {
	h := task.Spawn(co.Spawner(), f)
	async.Await(co, f) // want `f was already given to task.Spawn`
	async.Await(co, task.All(h))
	async.Await(co, h)                  // want `h was already given to task.All`
	async.Await(co, future.Join2(g, g)) // want `g was already given to future.Join2`
}

func selectLoop(co *async.Co, rx *channel.Receiver[int]) {
	deadline := delay.For(time.Minute)
	defer deadline.Drop()
	for {
		async.Await(co, future.Select2(rx.Recv(), deadline)) // want `future.Select2 finishes or drops deadline in the first round of the loop; pass future.Lend\(deadline\), or make a new future in each round`
	}
}

func renewsOnlyTheWinner(co *async.Co, next func() future.Future[int]) {
	f := next()
	for {
		if async.Await(co, future.Select(f, next())).Index == 0 { // want `future.Select finishes or drops f`
			f = next()
		}
	}
}

func inTheCondition(co *async.Co, f future.Future[int]) {
	for async.Await(co, delay.Timeout(time.Second, f)).Err != nil { // want `delay.Timeout finishes or drops f`
	}
}

func awaitLoop(co *async.Co) {
	tick := delay.For(time.Second)
	for range 3 {
		async.Await(co, tick) // want `tick is given to async.Await in every round of the loop`
	}
}
