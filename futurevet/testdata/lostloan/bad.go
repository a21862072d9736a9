package lostloan

import (
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
)

func timedOut(co *async.Co) error {
	f := fetch(1)
	r := async.Await(co, delay.Timeout(time.Second, future.Lend(f))) // want `f is lent, and may be unfinished when the function returns at line 15; drop it there, or defer future.Drop\(f\)`
	if r.Err != nil {
		return r.Err
	}
	return nil
}

func neverDropped(co *async.Co) {
	deadline := delay.For(time.Hour)
	for range 3 {
		if async.Await(co, future.Select(future.Lend(deadline), future.Yield())).Index == 0 { // want `deadline is lent`
			return
		}
	}
}

func droppedOnTheWrongPath(co *async.Co) {
	f := fetch(1)
	if _, err := async.TryAwait(co, delay.Timeout(time.Second, future.Lend(f))); err == nil { // want `f is lent`
		future.Drop(f)
	}
}

func earlyReturn(co *async.Co, other func() error) error {
	f := fetch(1)
	if async.Await(co, future.PollOnce(future.Lend(f))).OK { // want `f is lent`
		return nil
	}
	if err := other(); err != nil {
		return err
	}
	async.Await(co, f)
	return nil
}

func returnedAtOnce(co *async.Co) (int, error) {
	f := fetch(1)
	return async.TryAwait(co, delay.Timeout(time.Second, future.Lend(f))) // want `f is lent`
}

func fetch(n int) future.Future[int] { return future.Value(n) }
