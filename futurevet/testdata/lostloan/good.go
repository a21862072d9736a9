package lostloan

import (
	"errors"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func deferred(co *async.Co) {
	f := fetch(1)
	defer future.Drop(f)
	async.Await(co, delay.Timeout(time.Second, future.Lend(f)))
}

func droppedIfLate(co *async.Co) (int, error) {
	f := fetch(1)
	n, err := async.TryAwait(co, delay.Timeout(time.Second, future.Lend(f)))
	if err != nil {
		future.Drop(f)
		return 0, err
	}
	return n, nil
}

func awaitedIfLate(co *async.Co) int {
	f := fetch(1)
	if r := async.Await(co, delay.Timeout(time.Second, future.Lend(f))); r.Err == nil {
		return r.Value
	}
	return async.Await(co, f)
}

func errorOfSomethingElse(co *async.Co, use func(int) error) error {
	f := fetch(1)
	n, err := async.TryAwait(co, delay.Timeout(time.Second, future.Lend(f)))
	if errors.Is(err, delay.ErrTimeout) {
		future.Drop(f)
		return err
	}
	if err = use(n); err != nil {
		return err
	}
	return nil
}

func failedOrLate(co *async.Co, tx *channel.Sender[int]) error {
	f := tx.Send(1)
	_, err := async.TryAwait(co, delay.TryTimeout(time.Second, future.Lend(f)))
	if errors.Is(err, delay.ErrTimeout) {
		future.Drop(f)
	}
	return err
}

func untilItWins(co *async.Co) int {
	f := fetch(1)
	for {
		switch won := async.Await(co, future.Select(future.Lend(f), fetch(2))); won.Index {
		case 0:
			return won.Value
		case 1:
		}
	}
}

func untilAFlagIsSet(co *async.Co) {
	f := fetch(1)
	for done := false; !done; {
		if async.Await(co, future.PollOnce(future.Lend(f))).OK {
			done = true
		}
	}
}

func endsTheTest(t testing.TB, co *async.Co) {
	f := fetch(1)
	if r := async.Await(co, delay.Timeout(time.Second, future.Lend(f))); r.Err != nil {
		t.Fatal(r.Err)
	}
}

func handedOn(co *async.Co) future.Future[int] {
	f := fetch(1)
	async.Await(co, future.PollOnce(future.Lend(f)))
	return f
}

func notRaced(co *async.Co) {
	f := fetch(1)
	async.Await(co, future.Lend(f))
}

type server interface{ Stopped() future.Future[int] }

func ownedElsewhere(co *async.Co, param future.Future[int], s server, keep func(future.Future[int])) {
	stopped, kept, handle := s.Stopped(), fetch(1), task.Spawn(co.Spawner(), fetch(2))
	keep(kept)
	async.Await(co, future.Race(future.Lend(param), future.Lend(stopped), future.Lend(kept)))
	async.Await(co, future.PollOnce(future.Lend(handle)))
}
