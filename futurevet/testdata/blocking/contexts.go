package blocking

import (
	"context"
	"log/slog"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/bridge"
)

type remote interface {
	Get(ctx context.Context, key string) interface{ Err() error }
	Ping(ctx context.Context) error
	Count(ctx context.Context, n int)
	Start(ctx context.Context, span string) (context.Context, func())
}

func pingRemote(ctx context.Context, r remote) error { return r.Ping(ctx) }

func checkRole(ctx context.Context, role string) error {
	err, _ := ctx.Value(role).(error)
	return err
}

func givesValues(co *async.Co, r remote) {
	r.Get(co.Values(), "key") // want `r.Get takes a context and can fail, so it probably blocks the executor`
	ctx, cancel := context.WithTimeout(co.Values(), time.Second)
	defer cancel()
	ctx, end := r.Start(ctx, "span")
	defer end()
	_ = pingRemote(ctx, r) // want `pingRemote takes a context`

	values := co.Values()
	async.Await(co, bridge.Do(func(context.Context) (int, error) {
		return 0, r.Ping(values) // want `values does not end when the future is dropped`
	}))
}

func onlyReadsValues(co *async.Co, r remote, h slog.Handler) {
	slog.InfoContext(co.Values(), "hello")
	_ = h.Handle(co.Values(), slog.Record{})
	r.Count(co.Values(), 1)
	_ = checkRole(co.Values(), "admin")
	async.Await(co, bridge.Do(func(ctx context.Context) (int, error) { return 0, r.Ping(ctx) }))
}
