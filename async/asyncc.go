//nolint:unused // used by generated code
package async

import (
	"context"
	"reflect"
	"time"
	"unicode/utf8"

	"github.com/futures/futures/delay"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/task"
)

// This file is for the code that asyncc generates. That tool exports every name here that
// begins with "asyncc", so none of them is part of the API.

// asynccVersion changes whenever generated code would have to.
const asynccVersion = 4

// Generated code can import only what its package does. These let it name common types anyway.
type (
	asynccFutureFuture[T any]    = future.Future[T]
	asynccFutureResult[T any]    = future.Result[T]
	asynccFutureOption[T any]    = future.Option[T]
	asynccFutureIndexed[T any]   = future.Indexed[T]
	asynccFutureEither[A, B any] = future.Either[A, B]
	asynccFuturePair[A, B any]   = future.Pair[A, B]
	asynccTaskJoinHandle[T any]  = task.JoinHandle[T]
	asynccTaskSpawner            = task.Spawner
	asynccContextContext         = context.Context
	asynccTimeDuration           = time.Duration
	asynccTimeTime               = time.Time
	asynccFutureOfUnit           = future.Future[future.Unit]
)

func asynccAwait[T any](co *Co, f future.Future[T]) (v T, ready bool) { return advance(co, f) }

func asynccTryAwait[T any](co *Co, f future.Future[future.Result[T]]) (v T, err error, ready bool) { //nolint:revive // ready is always last
	r, ready := advance(co, f)
	return r.Value, r.Err, ready
}

// asynccSuspended reports whether the step function that has just returned is to be called again.
func asynccSuspended(co *Co) bool { return co.awaiting && !co.direct }

// asynccContext returns what to give the twin of a method such as Unlock, which may be nil.
func asynccContext(co *Co) *future.Context {
	if co.dropped { // perhaps on another goroutine
		return nil
	}
	return (*future.Context)(co.ctx.Worker().Posting())
}

func asynccClear[T any](p *T) {
	var zero T
	*p = zero
}

func asynccCopy[T any](v T) *T { return &v }

// asynccSleep is the future that Sleep awaits.
type asynccSleep struct{ delay.Delay }

func (s *asynccSleep) asynccInit(d time.Duration) *delay.Delay {
	s.Delay = *delay.For(d)
	return &s.Delay
}

// The functions that run or spawn a body have twins that take its future.

func asynccRun[T any](ctx context.Context, ex task.Executor, f future.Future[future.Result[T]]) (T, error) {
	return task.TryRun(ctx, ex, f)
}

func asynccExec(ctx context.Context, ex task.Executor, f future.Future[future.Result[future.Unit]]) error {
	_, err := task.TryRun(ctx, ex, f)
	return err
}

func asynccSpawn[T any](s task.Spawner, f future.Future[future.Result[T]]) *task.JoinHandle[T] {
	return task.TrySpawn(s, f)
}

func asynccSpawnLocal[T any](co *Co, f future.Future[future.Result[T]]) *task.JoinHandle[T] {
	return task.TrySpawnLocal(co.Context(), f)
}

type generatorStep = func(*Co, *any) (none, none, bool)

// asynccBind is the method value of a method that is the body of stream.Generate.
func asynccBind[R, Y any](recv R, start func(R, *Co, Y) (generatorStep, any)) func(*Co, Y) (generatorStep, any) {
	return func(co *Co, yield Y) (generatorStep, any) { return start(recv, co, yield) }
}

// asynccRune decodes the rune at s[i], as a range loop does.
func asynccRune[S ~string](s S, i int) (r rune, next int) {
	r, size := utf8.DecodeRuneInString(string(s[i:]))
	return r, i + size
}

// An asynccMapRange is a range loop over a map. Package reflect has the only iterator that
// can be paused, and that treats changes to the map as a range loop does.
type asynccMapRange[K comparable, V any] struct {
	iter  *reflect.MapIter
	key   K
	value V
}

func asynccRangeMap[M ~map[K]V, K comparable, V any](m M) *asynccMapRange[K, V] {
	return &asynccMapRange[K, V]{iter: reflect.ValueOf(m).MapRange()}
}

func (r *asynccMapRange[K, V]) Next() (key K, value V, ok bool) {
	if !r.iter.Next() {
		return key, value, false
	}
	reflect.ValueOf(&r.key).Elem().SetIterKey(r.iter)
	reflect.ValueOf(&r.value).Elem().SetIterValue(r.iter)
	return drop.Take(&r.key), drop.Take(&r.value), true
}
