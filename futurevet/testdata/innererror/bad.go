package innererror

import (
	"context"
	"errors"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/channel"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/task"
)

func onlyTheOuterError(co *async.Co, tx *channel.Sender[int]) error {
	if _, err := async.TryAwait(co, delay.Timeout(time.Second, tx.Send(1))); err != nil { // want `delay.Timeout leaves the error of its future in an inner Result, where nothing reads it; use delay.TryTimeout`
		return err
	}
	return async.Await(co, bridge.WithContext(co.Values(), tx.Send(2))).Err // want `use bridge.TryWithContext`
}

func onlyTheValue(co *async.Co, rx *channel.Receiver[int]) int {
	r := async.Await(co, delay.Timeout(time.Second, rx.Recv())) // want `use delay.TryTimeout`
	if errors.Is(r.Err, delay.ErrTimeout) {
		return 0
	}
	return r.Value.Value
}

func spawned(co *async.Co, rx *channel.Receiver[int]) (int, error) {
	h := task.Spawn(co.Spawner(), rx.Recv()) // want `use task.TrySpawn`
	defer h.Drop()
	n, err := async.Await(co, h).Get()
	return n.Value, err
}

func fromPlainGo(ctx context.Context, ex task.Executor, f func() future.Future[future.Result[int]]) (err error) {
	_, err = task.Run(ctx, ex, f())        // want `use task.TryRun`
	_, err = bridge.Block(ctx, f())        // want `use bridge.TryBlock`
	_, err = bridge.Call(ctx, ex, f())     // want `use bridge.TryCall`
	_, err = task.Spawn(ex, f()).Wait(ctx) // want `use task.TrySpawn`
	return
}

func caught(co *async.Co, tx *channel.Sender[int]) error {
	return async.Await(co, future.Catch(tx.Send(1))).Err // want `wrap it in future.FlattenResult`
}

// The declaration would have to change too, so there is no fix.
func declared(co *async.Co, rx *channel.Receiver[int]) int {
	var r future.Result[int]
	r, _ = async.TryAwait(co, delay.Timeout(time.Second, rx.Recv())) // want `use delay.TryTimeout`
	return r.Value
}
