package lostloan

import (
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
)

func neverStopped(co *async.Co) {
	a := future.Arm(delay.For(time.Second)).Keep() // want `defer a.Stop\(\)`
	b := future.Arm(delay.For(time.Second))
	b.Keep() // want `defer b.Stop\(\)`
	switch async.Await(co, future.Choose(a, b)) {
	case a:
		a.Reset(delay.For(time.Second))
	}
	async.Await(co, future.Choose(future.Arm(delay.For(time.Second)).Keep())) // want `leave out Keep`
}

func stoppedOrHandedOn(co *async.Co, f future.Future[int], given *future.Case[int]) *future.Case[future.Unit] {
	a, b := future.Arm(delay.For(time.Second)).Keep(), future.Arm(delay.For(time.Second)).Keep()
	defer func() { a.Stop(); b.Reset(nil) }()
	lent, returned := future.Arm(future.Lend(f)).Keep(), future.Arm(delay.For(time.Second)).Keep()
	given.Keep()
	async.Await(co, future.Choose(a, b, lent, returned, given))
	return returned
}
