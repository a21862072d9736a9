package bridge

import (
	"context"
	"errors"

	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/drop"
	"github.com/futures/futures/internal/line"
	"github.com/futures/futures/internal/panics"
	"github.com/futures/futures/internal/sched"
)

// Go returns a future that calls fn on a new goroutine, at its first poll, and
// gives its result. A panic in fn becomes a *[future.PanicError].
//
// The context of fn has the values of the one given to task.Run, and is cancelled
// if the future is dropped. It is not cancelled when fn returns, so fn may return
// something that still uses it, such as an HTTP response.
//
// Drop does not wait for fn, and so neither does task.Run. A result that comes
// late is discarded, as by [future.Discard], and a late panic is reported.
func Go[T any](fn func(context.Context) (T, error)) future.Future[future.Result[T]] {
	return GoLimited(nil, fn)
}

// A Limiter bounds how many calls of [GoLimited] are in progress at once. It is
// safe for concurrent use, across executors.
type Limiter struct {
	size int
	sem  line.Semaphore
}

// NewLimiter returns a Limiter of n calls. It panics if n is not positive.
func NewLimiter(n int) *Limiter {
	if n <= 0 {
		panic("bridge.NewLimiter: the limit must be positive")
	}
	return &Limiter{size: n}
}

// GoLimited is like [Go], but first waits, first come first served and with no
// goroutine, until l has room. A call keeps its place until fn returns, even if
// its future is dropped, and a simulation's clock waits that long for it. A nil
// Limiter sets no limit.
//
// A timeout around the future includes the wait. For one that starts with the call,
// use [context.WithTimeout] inside fn.
func GoLimited[T any](l *Limiter, fn func(context.Context) (T, error)) future.Future[future.Result[T]] {
	panics.NeedFunc("bridge.Go", fn != nil)
	if l != nil && l.size == 0 {
		panic("bridge.GoLimited: the Limiter is not from NewLimiter")
	}
	return &call[T]{limiter: l, fn: fn}
}

type call[T any] struct {
	limiter *Limiter
	waiter  line.Waiter
	fn      func(context.Context) (T, error) // nil once started
	result  future.Future[future.Result[outcome[T]]]
	cancel  context.CancelFunc
	hold    *sched.Hold
}

// An outcome is how fn ended. Dropping it means that nobody will ever look.
type outcome[T any] struct {
	future.Result[T]
	panicked *panics.Panic
	home     *sched.Queue
}

func (o outcome[T]) Drop() {
	if o.panicked != nil {
		o.home.Report(panics.List{o.panicked})
	}
	o.home.Report(panics.Try(o.Result.Drop))
}

var errGoexit = errors.New("bridge: the work called runtime.Goexit")

func (c *call[T]) Poll(ctx *future.Context) future.Poll[future.Result[T]] {
	if c.fn != nil {
		if l := c.limiter; l != nil && !l.sem.Poll(ctx, l.size, 1, &c.waiter) {
			if c.hold == nil { // the calls ahead may be another executor's
				c.hold = (*sched.Context)(ctx).HoldOpen()
			}
			return future.Pending[future.Result[T]]()
		}
		c.start((*sched.Context)(ctx))
	}
	if c.result == nil {
		panics.Finished("bridge.Go")
	}
	r, ok := c.result.Poll(ctx).Get()
	if !ok {
		return future.Pending[future.Result[T]]()
	}
	c.result = nil
	return future.Ready(r.Value.Result)
}

func (c *call[T]) start(ctx *sched.Context) {
	c.hold.Release()
	c.hold = ctx.HoldClock()
	promise, result := future.NewPromise[outcome[T]]()
	// The end of Run's context reaches fn as a drop. Were it passed on directly,
	// fn's error might overtake the cause that Run is to return.
	callCtx, cancel := context.WithCancel(context.WithoutCancel(ctx.RunContext()))
	c.result, c.cancel = result, cancel
	fn := drop.Take(&c.fn)
	o := outcome[T]{Result: future.Err[T](errGoexit), home: ctx.Home()}
	go func() {
		defer func() {
			if v := recover(); v != nil {
				o.panicked = panics.New(v)
				o.Err = (*future.PanicError)(o.panicked)
			}
			if c.limiter != nil {
				c.limiter.sem.Give(1)
			}
			promise.Resolve(o)
			c.hold.Release()
		}()
		o.Value, o.Err = fn(callCtx)
	}()
}

func (c *call[T]) Drop() {
	// A call that keeps its place keeps virtual time from overtaking those behind it.
	if c.limiter == nil || c.fn != nil {
		c.hold.Release()
	}
	if drop.Take(&c.fn) != nil && c.limiter != nil {
		c.limiter.sem.Leave(&c.waiter)
	} else if c.result != nil {
		c.cancel()
		drop.Field(&c.result)
	}
}
