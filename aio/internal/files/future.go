package files

import (
	"strings"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
	"github.com/futures/futures/internal/rt/sched"
	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/internal/simulated/virtual"
)

// OnPaths returns a future of work, which does what call describes. name is as in a [Method].
func OnPaths[T any](name string, call *Call, work func() (T, error)) future.Future[future.Result[T]] {
	return &fileFuture[T]{name: name, work: work, plan: func(ctx *future.Context) (*Call, error) {
		if m := machine.Of(ctx); m != nil {
			call.host = m.Disk
		} else {
			call.claims = pathClaims(call.Paths, call.Effect != ReadsOnly)
		}
		return call, nil
	}}
}

// Disk returns the file system that c works on, which is known from its first poll.
func (c *Call) Disk() machine.FileSystem {
	if c.host != nil {
		return c.host
	}
	return disk
}

// enterFilePool returns the pool of the executor that is polling, and keeps a
// simulation's clock still until release is called. Calling that twice is harmless.
func enterFilePool(ctx *future.Context) (pool *filePool, release func()) {
	pool = sched.Attached[filePool]((*poll.Context)(ctx))
	return pool, virtual.HoldClock(ctx).Release
}

// submit queues c, on the disk of a simulated host or else in a pool, which then calls run.
func (c *Call) submit(ctx *future.Context, run func()) (abandon func()) {
	if c.host != nil {
		return c.host.Submit(run, c.syncs)
	}
	pool, release := enterFilePool(ctx)
	if c.urgent {
		pool = new(filePool)
	}
	c.run = func() { run(); release() }
	pool.submit(c)
	return func() { c.abandon(); release() }
}

// A fileFuture submits a call at its first poll, and from then on only receives
// the result. A result that comes after a drop is discarded before the next call
// in line begins.
//
// It does not use bridge.Go, which can only start a call from a poll, and would
// need a goroutine for every call that waits its turn.
type fileFuture[T any] struct {
	name    string                               // of the function that made it
	plan    func(*future.Context) (*Call, error) // nil after the first poll
	work    func() (T, error)
	call    *Call
	result  future.Future[future.Result[future.Result[T]]] // nil at the end
	abandon func()
}

func (f *fileFuture[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if f.plan != nil {
		return f.start(ctx)
	}
	if f.result == nil {
		panics.Finished(f.name)
	}
	r, ok := f.result.Poll(ctx).Get()
	if !ok {
		return future.Pending[future.Result[T]]()
	}
	f.call, f.result = nil, nil
	return future.Ready(r.Value)
}

func (f *fileFuture[T]) Describe() future.Wait {
	words := []string{f.name}
	if f.call != nil && f.call.file != nil {
		words = append(words, f.call.file.name)
	} else if f.call != nil {
		words = append(words, f.call.Paths...)
	}
	return future.Wait{What: "file operation", Detail: strings.Join(words, " ")}
}

func (f *fileFuture[T]) start(ctx *future.Context) future.Poll[future.Result[T]] {
	work := drop.Take(&f.work)
	call, err := drop.Take(&f.plan)(ctx)
	if err != nil {
		return future.Ready(future.Err[T](err))
	}
	promise, result := future.NewPromise[future.Result[T]]()
	result.Poll(ctx) // leaves the waker
	f.call, f.result = call, result
	f.abandon = call.submit(ctx, func() {
		v, err := work()
		promise.Resolve(future.Result[T]{Value: v, Err: err})
	})
	return future.Pending[future.Result[T]]()
}

func (f *fileFuture[T]) Drop() {
	f.plan, f.work = nil, nil
	if drop.Take(&f.call) != nil {
		f.abandon()
		drop.Field(&f.result)
	}
}
