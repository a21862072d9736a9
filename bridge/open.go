package bridge

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/leaf/drop"
	"github.com/futures/futures/internal/leaf/panics"
	"github.com/futures/futures/internal/rt/poll"
)

// Open is like [Do], for a function whose result must be released or goes on using its
// context, such as an HTTP response, a file or a gRPC stream. Whoever gets the [Resource]
// must drop it. If nobody does get it, because the future is dropped or its output is
// discarded, it is dropped for them, however late open returns.
//
// The context of open ends when the future or the Resource is dropped, or when open fails.
// It has no deadline, since the Resource may outlive a timeout around the opening.
//
// release is called once for a value that open returned with no error. It runs on a
// goroutine of its own, so it may block, and a panic in it is reported. It may be nil
// if the end of the context is all the release that the value needs.
func Open[T any](open func(context.Context) (T, error), release func(T)) future.Future[future.Result[*Resource[T]]] {
	panics.NeedFunc("bridge.Open", open != nil)
	c := new(call[*Resource[T]])
	c.init("bridge.Open", nil, func(ctx context.Context) (r *Resource[T], err error) {
		ctx, cancel := context.WithCancel(ctx)
		defer func() {
			if r == nil { // also on a panic
				cancel()
			}
		}()
		v, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return &Resource[T]{Value: v, cancel: cancel, release: release, home: c.home}, nil
	})
	return c
}

// A Resource is a value from [Open], together with the context that it was opened with.
type Resource[T any] struct {
	// Value is what was opened. Make blocking calls on it through [Use].
	Value T

	cancel  context.CancelFunc
	release func(T)
	home    *poll.Queue // where a panic in release is reported
	dropped atomic.Bool
}

// Drop ends the context of r and begins its release, but does not wait for that. It is
// safe from any goroutine, any number of times, and does nothing if r is nil.
func (r *Resource[T]) Drop() {
	if r == nil || r.cancel == nil || r.dropped.Swap(true) {
		return
	}
	r.cancel()
	if r.release != nil {
		go func(v T) { r.home.Report(panics.Try(func() { r.release(v) })) }(r.Value)
	}
}

var errDropped = fmt.Errorf("bridge.Use: the resource has been dropped: %w", context.Canceled)

// Use is [Do] for a call on a resource, such as a read of a response's body. Only the end of
// the resource can interrupt such a call, so dropping the future before it is ready drops r too.
// The release of r may then run while fn does. Once the future is ready, r is still the caller's
// to use again or drop.
//
// If r has been dropped, fn is not called, and the error matches [context.Canceled].
func Use[T, U any](r *Resource[T], fn func(context.Context, T) (U, error)) future.Future[future.Result[U]] {
	panics.NeedFunc("bridge.Use", fn != nil)
	if r == nil || r.cancel == nil {
		panic("bridge.Use: the Resource is not from Open")
	}
	u := &use[U]{resource: r}
	u.init("bridge.Use", nil, func(ctx context.Context) (none U, err error) {
		if r.dropped.Load() {
			return none, errDropped
		}
		return fn(ctx, r.Value)
	})
	return u
}

type use[T any] struct {
	timedCall[T]
	resource future.Dropper // nil at the end
}

func (u *use[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	p := u.timedCall.Poll(ctx)
	if p.IsReady() {
		u.resource = nil
	}
	return p
}

func (u *use[T]) Drop() {
	defer drop.Field(&u.resource)
	u.timedCall.Drop()
}
