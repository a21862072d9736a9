package main

import (
	"context"
	"net/http"

	"github.com/futures/futures/batch"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/limit"
	"github.com/futures/futures/task"
)

// ask is one call of an upstream. The call's context has its deadline, and ends if it is dropped.
func ask[T any](up upstream[T], id string) future.Future[future.Result[T]] {
	return delay.TryTimeout(timeout, bridge.Do(func(ctx context.Context) (T, error) { return up.get(ctx, id) }))
}

func newHandler(ex task.Spawner, up upstreams) http.HandlerFunc {
	quota := limit.New(ordersPerSecond, ordersBurst)
	// In batches of one, each fetch has the trace id of the request that began it.
	users := batch.New(func(ids []string) future.Future[future.Result[map[string]user]] {
		return future.MapOk(ask(up.users, ids[0]), func(u user) map[string]user { return map[string]user{ids[0]: u} })
	}, batch.MaxSize(1), batch.TTL(userTTL), batch.MaxEntries(maxUsers))

	return func(w http.ResponseWriter, r *http.Request) {
		id := r.PathValue("id")
		orders := delay.Retry(delay.Backoff{Attempts: attempts, Initial: backoff}, func() future.Future[future.Result[[]order]] {
			return future.AndThen(quota.Wait(), func(future.Unit) future.Future[future.Result[[]order]] {
				return ask(up.orders, id)
			})
		})
		tip := future.OrValue(ask(up.tips, id), noTip)
		got, err := bridge.TryCall(r.Context(), ex, future.All3(users.Load(id), orders, tip))
		reply(w, page{got.First, got.Second, got.Third}, err)
	}
}
