package innererror

import (
	"context"
	"errors"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func merged(co *async.Co, rx *channel.Receiver[int]) (int, error) {
	return async.TryAwait(co, delay.TryTimeout(time.Second, rx.Recv()))
}

func cannotFail(co *async.Co) error {
	return async.Await(co, delay.Timeout(time.Second, future.Yield())).Err
}

func bothRead(co *async.Co, rx *channel.Receiver[int]) (int, error) {
	r := async.Await(co, delay.Timeout(time.Second, rx.Recv()))
	if r.Err != nil {
		return 0, r.Err
	}
	return r.Value.Get()
}

func readLater(ctx context.Context, ex task.Executor, rx *channel.Receiver[int]) func() error {
	r, err := task.Run(ctx, ex, rx.Recv())
	return func() error { return errors.Join(err, r.Err) }
}

func passedOn(co *async.Co, rx *channel.Receiver[int], use func(...any)) (named future.Result[int], err error) {
	use(delay.Timeout(time.Second, rx.Recv()))
	use(async.TryAwait(co, delay.Timeout(time.Second, rx.Recv())))
	r, err := async.TryAwait(co, delay.Timeout(time.Second, rx.Recv()))
	use(r, err)
	named, err = async.TryAwait(co, delay.Timeout(time.Second, rx.Recv()))
	return
}

func allIgnored(co *async.Co, tx *channel.Sender[int]) {
	task.Spawn(co.Spawner(), tx.Send(1))
	async.Await(co, delay.Timeout(time.Second, tx.Send(2)))
	_, _ = async.TryAwait(co, delay.Timeout(time.Second, tx.Send(3)))
}

func onlyAsksIfLate(co *async.Co, tx *channel.Sender[int]) bool {
	_, err := async.TryAwait(co, delay.Timeout(time.Second, tx.Send(1)))
	return errors.Is(err, delay.ErrTimeout)
}
